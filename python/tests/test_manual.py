"""The examples in the manual and the docstrings run, and give what they show."""

import doctest
import re
import subprocess
import sys

import pytest

import setway


@pytest.mark.parametrize("name", ["", "._studies", "._cache"])
def test_docstrings(name):
    failed, tried = doctest.testmod(sys.modules[setway.__name__ + name])
    assert tried and not failed


def test_the_manuals_page(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "traces").symlink_to(root / "traces")
    text = "\n".join(
        re.findall(r"```pycon\n(.*?)```", (root / "docs/python.md").read_text(), re.DOTALL)
    )
    examples = doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(examples)
    assert tried > 10 and not failed


def test_the_readmes_five_lines(root, tmp_path):
    [script] = re.findall(r"```python\n(.*?)```", (root / "README.md").read_text(), re.DOTALL)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True
    )
    assert len([line for line in script.splitlines() if line]) == 5 and b"\nplru " in done.stdout
    assert "Miss ratio by policy" in (tmp_path / "policies.svg").read_text()


def test_the_cocotb_example_passes_the_rtl_and_fails_a_fault(root, tmp_path, command):
    """This needs Icarus."""

    def bench(*folder):
        example = root / "examples/cocotb_scoreboard.py"
        words = [sys.executable, example, *folder]
        return subprocess.run(words, capture_output=True, text=True, check=False)

    passed = bench()
    assert passed.returncode == 0 and "PASS=1" in passed.stdout, passed.stdout + passed.stderr
    command("rtl", tmp_path)
    tree = tmp_path / "policy/setway_plru.sv"
    tree.write_text(tree.read_text().replace("!way_i[LEVEL]", "way_i[LEVEL]"))
    failed = bench(tmp_path)
    assert failed.returncode == 1 and "expected Outcome(" in failed.stdout
