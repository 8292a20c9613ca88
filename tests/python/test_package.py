"""The package as installed: its command, its stubs and its manual."""

import doctest
import io
import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import slotloop

MANUAL = Path(__file__).parents[2] / "docs" / "python.md"


def command(*arguments):
    script = Path(sysconfig.get_path("scripts")) / "slotloop"
    return subprocess.run([script, *arguments], capture_output=True, encoding="utf-8", check=False)


def test_the_command_gives_what_the_library_gives(problem, result, tmp_path):
    problem.save(tmp_path / "problem.json")
    done = command("check", tmp_path / "problem.json", "--json")
    assert (done.returncode, json.loads(done.stdout)) == (0, result.to_dict())
    assert command("--version").stdout.split() == ["slotloop", slotloop.__version__]


def test_the_command_keeps_its_exit_codes(problem, tmp_path):
    problem.replace(loss=0.9).save(tmp_path / "problem.json")
    assert command("check", tmp_path / "problem.json").returncode == 1
    assert command("check", tmp_path / "missing.json").returncode == 2


def test_a_summary_prints_in_a_code_page_that_lacks_its_marks(result, monkeypatch):
    sweep = slotloop.sweep(result.problem, loss=[0.1, 0.9])
    marked = f"{result} {sweep}\n"
    assert set("■✓✗") <= set(marked)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline=""))
    print(result, sweep, flush=True)
    printed = sys.stdout.buffer.getvalue().decode("cp1252")
    assert printed == marked.translate(str.maketrans("■✓✗", "#+x"))


def test_the_stubs_describe_the_native_module(tmp_path):
    stubtest = [sys.executable, "-m", "mypy.stubtest", "slotloop._native"]
    done = subprocess.run(stubtest, capture_output=True, text=True, cwd=tmp_path, check=False)
    assert done.returncode == 0, done.stdout


def test_the_examples_in_the_manual_and_the_docstring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = MANUAL.read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, MANUAL.name, str(MANUAL), 0)
    for outcome in (
        doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples),
        doctest.testmod(slotloop),
    ):
        assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_python_example_in_the_readme():
    readme = (MANUAL.parents[1] / "README.md").read_text(encoding="utf-8")
    names = {}
    exec(readme.split("```python")[1].split("```")[0], names)
    assert names["result"].status == "stable"
