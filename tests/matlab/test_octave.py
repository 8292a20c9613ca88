"""Runs each test of run_tests.m in an Octave of its own."""

import json
import os
import re
import shutil
import struct
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
TESTS = re.findall(r"^function (test_\w+)", (HERE / "run_tests.m").read_text(), re.MULTILINE)

HAS_OCTAVE = (
    shutil.which("octave-cli")
    and subprocess.run(["octave-cli", "--eval", "pkg load control"], capture_output=True).returncode == 0
)

pytestmark = pytest.mark.skipif(
    not (HAS_OCTAVE or os.environ.get("CI")), reason="Octave with its control package is not installed"
)


@pytest.mark.parametrize("name", TESTS)
def test_in_octave(name, tmp_path):
    work, scratch = tmp_path / "work", tmp_path / "it's $HOME; (a) scratch"
    work.mkdir()
    scratch.mkdir()
    binary = Path(os.environ.get("SLOTLOOP", ROOT / "target/debug/slotloop")).resolve()
    folders = [ROOT / "matlab", ROOT / "matlab/examples", HERE, HERE / "mocks"]
    command = ["octave-cli", "--norc", "--no-history", *(f"--path={folder}" for folder in folders)]
    run = subprocess.run(
        [*command, "--eval", f"run_tests {name}"],
        cwd=work,
        env={**os.environ, "SLOTLOOP": str(binary), "TMPDIR": str(scratch)},
        capture_output=True,
        text=True,
    )
    if "no graphics toolkits are available" in run.stderr and not os.environ.get("CI"):
        pytest.skip("Octave has no graphics toolkit to draw with: install gnuplot")
    if run.returncode != 0 or "implicit conversion" in run.stderr:
        pytest.fail(run.stderr, pytrace=False)
    assert not list(scratch.iterdir()), "temporary files were left"
    if "bit_for_bit" in name:
        saved = json.loads((work / "values.json").read_text())
        columns = zip(*saved["result"]["plants"][0]["B"], strict=True)
        assert [struct.pack(">d", entry).hex() for column in columns for entry in column] == saved["bits"]
