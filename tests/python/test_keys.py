"""The Python and MATLAB packages know the keys of the schemas, which Rust's tests hold to its own."""

import dataclasses
import json
import re
from pathlib import Path

import slotloop
from slotloop import _problem, _values

ROOT = Path(__file__).parents[2]
SCHEMA = json.loads((ROOT / "schema/problem.schema.json").read_text(encoding="utf-8"))
PLANT = SCHEMA["$defs"]["plant"]["properties"]
TABLES = {name: set(SCHEMA["properties"][name]["properties"]) for name in ("network", "schedule", "design")}
MATRICES = {key for key, value in PLANT.items() if value.get("$ref") == "#/$defs/matrix"}


def matlab_words(file, pattern):
    source = (ROOT / "matlab/+slotloop/+internal" / file).read_text(encoding="utf-8")
    return set(re.findall(r"'(\w+)'", re.search(pattern + r"\{(.*?)\}", source, re.DOTALL)[1]))


def test_a_plant_has_a_documented_keyword_for_each_key():
    keywords = {field.name for field in dataclasses.fields(slotloop.Plant)}
    # `outputs` says how to take a system apart, and reaches no file. Python reserves `from`.
    assert keywords == {*PLANT, "outputs", "from_"} - {"from"}
    assert keywords <= set(re.findall(r"^\s+(\w+): ", slotloop.Plant.__doc__, re.MULTILINE))


def test_both_packages_put_each_setting_in_its_table():
    assert {name: set(keys) for name, keys in _problem._TABLES.items()} == TABLES
    assert set(_problem.Settings.__annotations__) == {"constants"}.union(*TABLES.values())
    assert {name: matlab_words("problem_keys.m", rf"keys\.{name} = ") for name in TABLES} == TABLES


def test_both_packages_know_which_keys_hold_matrices():
    assert {"A", "Q"} <= MATRICES <= _values._MATRIX_KEYS
    assert MATRICES.issubset(matlab_words("encode.m", r"function answer = is_matrix.*?"))
