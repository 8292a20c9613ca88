"""The JSON Schemas agree with what the command reads and writes."""

import json
import os
import subprocess
from pathlib import Path

import pytest
import tomllib
from jsonschema import Draft202012Validator

ROOT = Path(__file__).parents[2]
BINARY = os.environ.get("SLOTLOOP", ROOT / "target/debug/slotloop")
FIXTURES = ROOT / "crates/slotloop/tests/commands"
PROBLEMS = sorted([*ROOT.glob("examples/*.toml"), *FIXTURES.glob("version-*/*.toml")])


def schema(name):
    return json.loads((ROOT / f"schema/{name}.schema.json").read_text())


def closed(part):
    """The schema with every object of named keys closed to other keys."""
    if isinstance(part, list):
        return [closed(item) for item in part]
    if not isinstance(part, dict):
        return part
    closing = {"unevaluatedProperties": False} if part.get("type") == "object" else {}
    return {key: closed(value) for key, value in part.items()} | closing


def run(command, path):
    return subprocess.run([BINARY, command, path, "--json"], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("name", ["problem", "result"])
def test_the_schema_is_one(name):
    Draft202012Validator.check_schema(schema(name))


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.name)
def test_a_problem_fits_and_every_key_of_its_result_is_described(path):
    problem = tomllib.loads(path.read_text())
    Draft202012Validator(schema("problem")).validate(problem)
    result = run("check" if "slots" in problem.get("schedule", {}) else "design", path)
    Draft202012Validator(closed(schema("result"))).validate(json.loads(result.stdout))


@pytest.mark.parametrize(
    ("table", "key", "good", "bad"),
    [
        ("network", "capacity", 1, 0),
        ("network", "loss", 1, 1.5),
        ("network", "loss", {"rate": 0.1, "burst": 1}, {"rate": 0.1}),
        ("network", "loss", {"transition": 1, "drop": [0]}, {"transition": 1, "drop": [0], "rate": 0}),
        ("network", "slot_time", 1e-9, 0),
        ("network", "on_loss", "predict", "keep"),
        ("network", "delay", 100, -1),
        ("network", "sample_slots", 1, 0),
        ("network", "wired", [["a", 2]], ["a", 2]),
        ("network", "wired", [["a", "b"]], [["a", "b>c"]]),
        ("network", "radios", {}, 2),
        ("plant", "route", ["a", 2], ["a"]),
        ("plant", "acknowledged", False, "no"),
        (
            "plant",
            "links",
            [{"name": "up", "outputs": 0, "from": 1, "to": 2}],
            [{"name": "up", "outputs": 0, "from": 1}],
        ),
        ("schedule", "period", "best", "good"),
        ("plant", "phase", 0, -1),
        ("plant", "links", [{"name": "up", "outputs": 0}], [{"name": "up", "outputs": 0, "inputs": 0}]),
        ("plant", "links", [{"name": "a-b", "inputs": [0]}], [{"name": "a+b", "inputs": [0]}]),
        ("schedule", "period", 1, 1.5),
        ("schedule", "max_period", 100_000, 100_001),
        ("schedule", "full", True, "yes"),
        ("schedule", "reserved", [0], [-1]),
        ("schedule", "slots", [[1]], [1]),
        ("design", "objective", "cost", "speed"),
        ("design", "gains", "periodic", "dynamic"),
        ("plant", "name", 7, ""),
        ("plant", "count", 2, 0),
        ("plant", "K", "[0]", [[True]]),
        ("plant", "feedback", "negative", "minus"),
        ("plant", "max_rate", 0.999999999, 1),
        ("plant", "max_gap", 1, 0),
    ],
)
def test_the_schema_and_the_reader_draw_the_same_line(tmp_path, table, key, good, bad):
    for value, is_valid in [(good, True), (bad, False)]:
        problem = {"network": {"capacity": 1, "loss": 0}, "plants": [{"A": 0.5, "B": 1, "K": 0}]}
        (problem["plants"][0] if table == "plant" else problem.setdefault(table, {}))[key] = value
        (tmp_path / "p.json").write_text(json.dumps(problem))
        assert Draft202012Validator(schema("problem")).is_valid(problem) == is_valid
        assert (run("design", tmp_path / "p.json").returncode in (0, 1, 3)) == is_valid


@pytest.mark.parametrize(
    ("hop", "is_valid"),
    [
        ({"between": [1, 2]}, True),
        ({"from": 1, "to": "2", "loss": {"by_channel": [0, 1]}}, True),
        ({"between": [1, 2, 3]}, False),
        ({"between": [1, 2], "from": 1, "to": 2}, False),
        ({"from": 1}, False),
        ({"between": [1, 2], "loss": {"by_channel": [0, 1], "rate": 0}}, False),
    ],
)
def test_the_schema_and_the_reader_take_the_same_hops(tmp_path, hop, is_valid):
    network = {"capacity": 1, "loss": 0, "channels": [11, 12], "hops": [hop]}
    plant = {"A": 0.5, "B": 1, "K": 0, "from": 1, "to": 2}
    problem = {"network": network, "schedule": {"slots": [["1"]]}, "plants": [plant]}
    (tmp_path / "p.json").write_text(json.dumps(problem))
    assert Draft202012Validator(schema("problem")).is_valid(problem) == is_valid
    assert run("check", tmp_path / "p.json").returncode == (0 if is_valid else 2)
