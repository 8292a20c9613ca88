"""A call that the last release took still works.

`released.txt` has each public name, with its arguments and their defaults. Never change or remove a line.
At a release, add what it made public.
"""

import dataclasses
import functools
import inspect
import re
from pathlib import Path

import pytest

import slotloop

RELEASED = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def attributes(kind):
    """Those of the class, and those that its instances are given."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    source = "".join(
        inspect.getsource(base) for base in kind.__mro__ if base.__module__.startswith("slotloop")
    )
    return {*dir(kind), *(field.name for field in fields), *re.findall(r"self\.(\w+)(?::.*)? = ", source)}


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.partition("(")[0])
def test_the_name_is_there_and_takes_the_same_calls(line):
    name, bracket, arguments = line.partition("(")
    owner, _, member = name.partition(".")
    assert owner in slotloop.__all__
    assert not member or member in attributes(getattr(slotloop, owner))
    if not bracket:
        return
    old = inspect.signature(eval(f"lambda {arguments[:-1]}: None")).parameters
    new = inspect.signature(functools.reduce(getattr, name.split("."), slotloop)).parameters
    for position, (key, was) in enumerate(old.items()):
        if was.kind in VARIADIC:
            assert was.kind in [now.kind for now in new.values()]
            continue
        assert new[key].kind in (was.kind, was.POSITIONAL_OR_KEYWORD), key
        assert was.kind == was.KEYWORD_ONLY or list(new).index(key) == position, key
        assert was.default is was.empty or new[key].default == was.default, key
    added = [now for key, now in new.items() if key not in old and now.kind not in VARIADIC]
    assert all(now.default is not now.empty for now in added)


def test_a_problem_takes_every_released_setting():
    network = ["slot_time", "on_loss", "sample_slots", "sample_time", "delay"]
    schedule = ["period", "max_period", "full", "distinct", "reserved", "slots"]
    settings = dict.fromkeys([*network, *schedule, "objective", "gains", "constants"])
    slotloop.Problem(slotloop.Plant(0.5, 1), capacity=1, loss=0, **settings)
