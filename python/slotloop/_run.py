"""How a run is carried out, as opposed to what it is asked."""

import math
import operator
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from . import _native


class Progress(NamedTuple):
    """Where a run stands: a few words, the period in hand, and steps done of a total (0 if unknown)."""

    phase: str
    period: int | None
    done: int
    total: int


Listener: TypeAlias = Callable[[Progress], object]


def run(time_limit: float | None, seed: int, threads: int | None, progress: Listener | None) -> _native.Run:
    """The native settings of a run."""
    return _native.Run(
        math.inf if time_limit is None else time_limit,
        count("seed", seed),
        None if threads is None else count("threads", threads),
        progress and (lambda *state: progress(Progress(*state))),
    )


def count(key: str, value: int) -> int:
    """A whole number that fits the library's unsigned integers."""
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{key} is {value!r}, but it must be a whole number") from None
    if not 0 <= number < 2**64:
        raise ValueError(f"{key} is {number}, but it must be from 0 to 2**64 - 1")
    return number
