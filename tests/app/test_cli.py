"""The command line, as a user runs it."""

import os
import pty
import re
import select
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from conftest import DECKS, ENVIRONMENT, PROGRAM
from scipy.special import erfc

import chlordeck


def test_run_prints_a_table_and_saves_results_and_a_plot(shell):
    done = shell("run", "thesis", "--samples", 40)
    assert "Service life" in done.out and "40 of 40 samples" in done.err
    assert {path.name for path in shell.folder.iterdir()} == {"thesis.h5", "thesis.png"}
    before = (shell.folder / "thesis.h5").read_bytes()
    assert "--force" in shell("run", "thesis", code=2).err
    assert (shell.folder / "thesis.h5").read_bytes() == before
    result = shell.json(
        "run", "thesis", "--samples", 30, "--force", "--set", "bars.epoxy.threshold=0.7"
    )
    assert (result["samples"], result["times_year"][-1]) == (30, 100)
    for bar in (result["bars"]["epoxy"], result["bars"]["epoxy"]["uncracked"]):
        assert (bar["pf"], bar["pf_low"], bar["beta"]) == ([0] * 10, [0] * 10, [None] * 10)
        assert (
            bar["service_life_year"] is None
            and bar["pf_high"][0] > 0.1
            and bar["concentration_mean"][-1] > 0
        )


def test_solve_json_is_the_python_result(shell):
    printed = shell.json("solve", "thesis-nominal")
    assert printed == chlordeck.solve("thesis-nominal").to_dict()
    assert printed["bars"]["black"]["uncracked"]["initiation_year"] == pytest.approx(19.4, abs=0.1)


@pytest.mark.slow
def test_printed_example_is_a_working_template(shell):
    assert all(name in shell("examples").out for name in ("thesis", "strip-ageing"))
    (shell.folder / "mine.toml").write_text(shell("examples", "strip-ageing").out)
    assert "Corrosion starts after" in shell("solve", "mine.toml", "--fields", "field.svg").out
    assert "<svg" in (shell.folder / "field.svg").read_text()


def test_field_for_paraview_holds_the_solution(shell):
    shell("solve", DECKS / "boundary-outside-length.toml", "--fields", "field.xdmf")
    with h5py.File(shell.folder / "field.h5") as file:
        x, y = file["Mesh/mesh/geometry"][()].T[:2]
        frames = {
            float(name.replace("_", ".")): data[:, 0]
            for name, data in file["Function/chloride"].items()
        }
    assert sorted(frames) == list(range(10, 101, 10)) and (y.min(), y.max()) == (-0.23, 0)
    far = x < 0.5
    assert frames[10][far] == pytest.approx(0.6 * erfc(-y[far] / 2 / np.sqrt(1.5495e-3)), abs=0.002)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "thesys"], "Did you mean thesis?"),
        (
            ["run", "thesis", "--set", "deck.cover=75"],
            'deck.cover = 75 has no unit. Write "75 mm".',
        ),
        (["run", "thesis", "-o", "nowhere/run.h5"], "no folder nowhere"),
        (["run", "thesis", "-o", "/proc/run.h5"], "cannot be written"),
        (["run", "thesis", "-o", "."], "is a folder"),
        (["run", "thesis", "--samples", 10**9], "limit"),
        (["run", "thesis", "--samples", 10**8, "--set", "analysis.step=0.05 year"], "MB free"),
        (["run", "thesis", "--precision", 5], "0.01 for one percentage point"),
        (["run", "thesis", "-n", 0], "-n 0"),
        (["solve", "thesis", "--fields", "field.txt"], ".xdmf"),
    ],
)
def test_mistake_exits_2_and_leaves_nothing(shell, arguments, words):
    done = shell(*arguments, "--json", code=2)
    assert words in done.err and not done.out and not list(shell.folder.iterdir())


def test_help_and_scenario_errors_load_nothing_heavy(shell):
    for arguments, code, light in (
        (["--help"], 0, ["numpy"]),
        (["run", "thesis", "--set", "a=1"], 2, []),
    ):
        imports = shell(*arguments, code=code, env={"PYTHONPROFILEIMPORTTIME": "1"}).err.split()
        assert not {"dolfinx", "mpi4py", "matplotlib", "h5py", "scipy.stats", *light} & set(imports)


@pytest.mark.slow
def test_without_fenicsx_the_user_gets_the_command_and_the_closed_form_still_runs(tmp_path):
    script = (
        "import sys; sys.modules.update(dolfinx=None, mpi4py=None, gmsh=None); from "
        "chlordeck.cli.main import main; main()"
    )
    command = [sys.executable, "-c", script, "run", "thesis"]
    done = subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True)
    assert done.returncode == 3 and "apt-get install python3-dolfinx" in done.stderr
    command += ["--set", "cracks=none", "--set", "analysis.solver=analytic"]
    subprocess.run(command, cwd=tmp_path, env=ENVIRONMENT, check=True)


def test_a_wrong_cc_is_named_with_its_remedy(shell):
    env = {"CC": "no-such-compiler", "CHLORDECK_CACHE": str(shell.folder)}
    said = shell("solve", "thesis", code=3, env=env).err
    assert "CC=no-such-compiler" in said and "Unset CC" in said and "apt-get" not in said


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("clang"), reason="Clang is not installed")
def test_the_fast_path_compiles_with_clang_too(shell):
    command, env = ("solve", "thesis-nominal", "--fast"), {"CC": "clang"}
    theirs = shell.json(*command, env=env | {"CHLORDECK_CACHE": str(shell.folder)})["bars"]["black"]
    ours = shell.json(*command)["bars"]["black"]
    assert theirs["concentration"] == pytest.approx(ours["concentration"], abs=1e-9)


SHOWS_A_BAR = """
import sys
from chlordeck.api.progress import _Bar
from chlordeck.common.tasks import Task
bar = _Bar()
loaded = set(sys.modules)
bar.begin(Task("Solving", "samples", 30, major=True))
bar.refresh()
bar.close()
new = (getattr(sys.modules[name], "__file__", None) or "" for name in set(sys.modules) - loaded)
print([path for path in new if path.endswith(".so")])
"""


def test_showing_the_bar_loads_no_compiled_module():
    """Its thread could deadlock with the main one over the dynamic linker."""
    environment = ENVIRONMENT | {"FORCE_COLOR": "1", "TERM": "xterm"}
    shown = subprocess.check_output([sys.executable, "-c", SHOWS_A_BAR], env=environment, text=True)
    assert shown.strip() == "[]"


def test_terminal_gets_a_progress_bar(tmp_path):
    reader, terminal = pty.openpty()
    command = [*PROGRAM, "run", "thesis", "--samples", "30"]
    subprocess.run(
        command, cwd=tmp_path, env=ENVIRONMENT | {"TERM": "xterm"}, stderr=terminal, check=True
    )
    shown = ""
    while select.select([reader], [], [], 0.2)[0]:
        shown += os.read(reader, 1 << 16).decode(errors="replace")
    assert "/30" in shown and "of 30 samples" not in shown


@pytest.mark.slow
def test_doctor_passes_here_and_names_the_fix_for_a_fault(shell):
    healthy = shell.json("doctor")
    assert healthy["ok"] and {"MPI", "launcher", "compiler", "cache", "one deck"} <= {
        f["subject"] for f in healthy["findings"]
    }
    env = {"CC": "no-such-compiler", "CHLORDECK_CACHE": str(shell.folder)}
    assert re.search("FAULT +compiler +CC=no-such-compiler", shell("doctor", code=3, env=env).out)


def test_a_unit_that_starts_with_1_is_shared_too():
    from chlordeck.cli.arguments import share_unit

    assert share_unit(["0.01", "0.02 1/year"]) == ["0.01 1/year", "0.02 1/year"]
    assert share_unit(["1", "2 1/2 in"]) == ["1", "2 1/2 in"]
