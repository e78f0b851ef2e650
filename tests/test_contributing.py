"""CONTRIBUTING.md is true: its paths exist, and its changes work as it writes them."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ENVIRONMENT
from test_layout import STAGES

import chlordeck

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "CONTRIBUTING.md").read_text("utf-8")


def changes():
    """Each change of the page: its file, the text to find there, and what takes its place."""
    for diff in re.findall(r"```diff\n(.*?)```", PAGE, re.S):
        for change in re.split(r"^--- ", diff, flags=re.M)[1:]:
            path, *lines = change.splitlines()
            old = "\n".join(line[1:] for line in lines if line[0] != "+")
            new = "\n".join(line[1:] for line in lines if line[0] != "-")
            yield path, old, new


def test_every_file_that_is_named_exists():
    folders = (ROOT / top for top in (*STAGES, "app", "tests", "docs"))
    files = [f"/{path.relative_to(ROOT)}" for folder in folders for path in folder.rglob("*.*")]
    named = set(re.findall(r"`([\w/]+\.(?:py|md))`", PAGE)) - {"app/solvers/routes.py"}  # a link
    assert named
    assert {name for name in named if not any(f.endswith(f"/{name}") for f in files)} == set()


def test_each_change_has_one_place():
    found = [(ROOT / path).read_text("utf-8").count(old) for path, old, _ in changes()]
    assert set(found) == {1}


@pytest.mark.slow
def test_the_changes_work(tmp_path):
    package = tmp_path / "chlordeck"
    shutil.copytree(ROOT / "app", package, ignore=shutil.ignore_patterns(*STAGES))
    for stage in STAGES:
        shutil.copytree(ROOT / stage, package / stage)
    for path, old, new in changes():
        file = package / path
        file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    chlordeck.run("thesis-1d", tmp_path / "before.h5", samples=20, ranks=1)
    command = [sys.executable, "-P", "-m", "pytest", "-q", ROOT / "tests/walk_throughs.py"]
    done = subprocess.run(
        [*command, "--basetemp", tmp_path / "scratch"],
        env=ENVIRONMENT | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
