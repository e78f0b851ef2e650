import functools
import importlib.metadata
import json
import operator
import os
import signal
import subprocess
import sys
import threading
import tomllib
import zlib
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import settings

import chlordeck
from chlordeck.inputs.scenario import realization
from chlordeck.sampling.ranks import launcher

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ[name] = "1"

# Started in the background, this process would pass on to its children that Ctrl-C is ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

DECKS = Path(__file__).with_name("decks")
PROGRAM = [sys.executable, "-P", "-m", "chlordeck"]
#: Taken before any test starts MPI in this process, which leaves its traces in the environment.
ENVIRONMENT = launcher._OPEN_MPI | dict(os.environ)


needs_inner_facets = pytest.mark.skipif(
    importlib.metadata.version("fenics-ffcx").startswith("0.5"),
    reason="DOLFINx 0.5 cannot integrate along a line inside a mesh",
)


def assert_reference(path, result):
    """Hold a result's JSON to the checks of the reference case at `path`."""
    for check in json.loads(path.with_suffix(".json").read_text())["checks"]:
        found = functools.reduce(operator.getitem, check["path"], result)
        assert np.array(found) == pytest.approx(np.array(check["value"]), abs=check["within"]), (
            check
        )


def deck(name, changes=()):
    """A reference deck as a scenario."""
    return chlordeck.load_scenario(DECKS / f"{name}.toml", changes)


def with_parts(monkeypatch, **parts):
    """Give every member that is made from a scenario these fields."""
    realize = realization.realize
    monkeypatch.setattr(realization, "realize", lambda *given: replace(realize(*given), **parts))


def document(name="boundary-nominal"):
    return tomllib.loads((DECKS / f"{name}.toml").read_text())


@pytest.fixture(scope="session")
def mpirun():
    found = launcher.start_ranks(2, [], threading.Event(), print)
    assert found, "no launcher works with this MPI"
    return lambda ranks: [found, "-n", str(ranks)]


class Shell:
    """Runs the real command line in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder

    def start(self, *arguments, under=(), env=None, **options):
        return subprocess.Popen(
            [*under, *PROGRAM, *map(str, arguments)],
            cwd=self.folder,
            env=ENVIRONMENT | (env or {}),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            **options,
        )

    def __call__(self, *arguments, code=0, **options):
        process = self.start(*arguments, **options)
        try:
            process.out, process.err = process.communicate(timeout=600)
        finally:
            process.kill()
        assert process.returncode == code, process.err
        assert "Traceback" not in process.err
        return process

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "--json", **options).out)


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


def datasets(path):
    """Every array of a result file, by path."""
    found = {}
    with h5py.File(path, "r") as file:
        file.visititems(
            lambda name, item: (
                found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None
            )
        )
    return found


def assert_same_results(first, second):
    ours, theirs = datasets(first), datasets(second)
    assert ours.keys() == theirs.keys()
    for name in ours:
        assert np.array_equal(ours[name], theirs[name]), name


def sound(changes=()):
    """The thesis's deck without cracks, on the closed form."""
    return chlordeck.load_scenario(
        "thesis", {"cracks": None, "analysis.solver": "analytic", **dict(changes)}
    )


def documented_checksum(case, row):
    """A sample's checksum, as docs/results.md defines it."""
    paths = []
    case.visit(paths.append)  # an alias shares its dataset, which is visited once
    groups = "bars/", "inputs/", "outputs/", "uncracked/", "output_changes/"
    columns = [p for p in paths if p.startswith(groups) and hasattr(case[p], "shape")]
    values = np.hstack([row, *(case[path][row] for path in sorted(columns))])
    return zlib.crc32(values.astype("<f8").tobytes())
