"""How a model reaches every command and rank, and how its mistakes are named."""

import re
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import ENVIRONMENT, assert_same_results
from scipy.special import erf
from series import YEAR

import chlordeck

PAGE = (Path(__file__).parents[2] / "docs/extending.md").read_text("utf-8")
DECK = """
[deck]
thickness = "200 mm"
cover = { dist = "uniform", min = 30, max = 50, unit = "mm" }
[concrete]
diffusion = "2e-12 m^2/s"
[exposure]
surface_chloride = 1.0
[parameters]
rate = "0.01 / year"
[bars.black]
threshold = 0.3
[analysis]
horizon = "30 year"
step = "10 year"
"""
MODEL = """import chlordeck
import ufl


class Decay(chlordeck.Model):
    parameters = {"rate": "1/year"}

    def transport(self, s):
        loss = s.parameters.rate * s.chloride
        return super().transport(s) + loss * s.test.chloride * s.dx
"""


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("deck.toml").write_text(DECK)
    Path("model.py").write_text(MODEL)


UNKNOWNS = """    unknowns = ("chloride", "water")
    def initial(self, s): return {"chloride": 0, "water": 1}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("self, s):", "self, s)", 8, "expected ':'"),
        ("import ufl", "import no_such_library", 2, "ModuleNotFoundError"),
        ("s.chloride\n", "s.chlorid\n", 9, "no symbol chlorid. Did you mean"),
        ("s.parameters.rate", "s.parameters.speed", 9, "no symbol speed"),
        ('"1/year"}', '"1/year", "gain": "1"}', 6, "needs parameters.gain"),
        ('"1/year"', '"m"', 6, "parameters.rate"),
        (" * s.test.chloride", "", 8, "without a test function"),
        (" * s.test.chloride", " * s.test.chloride**2", 8, "exactly one test function"),
        ("    parameters", UNKNOWNS + "    parameters", 6, "water, for which there is no equation"),
        ("def transport", "def transprt", 8, "never used. Call it transport"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_line(old, new, line, cause, files):
    Path("model.py").write_text(MODEL.replace(old, new))
    with pytest.raises(chlordeck.InputError, match=rf"model\.py, line {line}: .*{cause}"):
        chlordeck.load_scenario("deck.toml", model="model.py")


def test_a_mistake_exits_with_2_before_any_file_is_made(files, shell):
    Path("model.py").write_text(MODEL.replace("s.dx", "s.dy"))
    assert "line 10" in shell("run", "deck.toml", "--model", "model.py", code=2).err
    assert "--model" in shell("run", "deck.toml", code=2).err
    assert not list(Path().glob("*.h5"))


@pytest.mark.slow
def test_nothing_but_the_argument_runs_code(files):
    Path("model.py").write_text(MODEL + "\nopen('ran', 'w').close()\n")
    scenario = chlordeck.load_scenario("deck.toml", model="model.py")
    result = chlordeck.run(scenario, "a.h5", samples=4, ranks=1)
    Path("ran").unlink()
    assert chlordeck.read_result("a.h5").to_dict()["bars"] == result.to_dict()["bars"]
    report = chlordeck.report("a.h5")
    assert "--model model.py:Decay" in report.page.read_text()
    assert (report.page.parent / "model.py").read_text() == Path("model.py").read_text()
    for stored in (report.page.parent / "scenario.toml", "deck.toml"):
        with pytest.raises(chlordeck.InputError, match="model"):
            chlordeck.run(stored, "a.h5", samples=8, ranks=1, resume=True)
    assert not Path("ran").exists()


def test_a_run_resumes_with_its_own_model_only(files):
    def run(name, samples, **options):
        scenario = chlordeck.load_scenario("deck.toml", model="model.py")
        return chlordeck.run(scenario, name, samples=samples, ranks=1, **options)

    run("whole.h5", 6)
    run("parts.h5", 3)
    Path("model.py").write_text(MODEL.replace("+ loss", "- loss"))
    with pytest.raises(chlordeck.InputError, match=r"model\.sha256"):
        run("parts.h5", 6, resume=True)
    Path("model.py").write_text(MODEL)
    run("parts.h5", 6, resume=True)
    assert_same_results("whole.h5", "parts.h5")


def test_a_solve_that_fails_names_its_sample_and_its_age(files):
    """The chloride of this model grows without bound within a few years."""
    Path("model.py").write_text(MODEL.replace("rate * s.chloride", "rate * -300 * s.chloride**2"))
    changes = {"analysis.refinement": 1.001}
    scenario = chlordeck.load_scenario("deck.toml", changes, model="model.py")
    with pytest.raises(chlordeck.SolveError, match=r"Realization 0 failed: .* age of \d"):
        chlordeck.run(scenario, samples=2, ranks=1)


SCRIPT = """
scenario = chlordeck.load_scenario("deck.toml", model=Decay())
for ranks in (1, 2):
    chlordeck.run(scenario, f"{ranks}.h5", samples=8, ranks=ranks)
"""


@pytest.mark.slow
def test_a_class_in_a_script_holds_on_every_rank(files):
    Path("script.py").write_text(MODEL + SCRIPT)
    subprocess.run([sys.executable, "script.py"], env=ENVIRONMENT, check=True, timeout=300)
    assert_same_results("1.h5", "2.h5")


FEW = ["--samples", 8, "-n", 1]
SITE = 'parameters.rate={dist="lognormal",mean=0.01,cov=0.5,unit="1/year",scope="structure"}'


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ["run", *FEW, "--check", 2],
        ["sweep", *FEW, "--scale", "parameters.rate=1,2"],
        ["compare", "other.toml", *FEW],
        ["design", "--samples", 40, "--vary", "deck.cover", "--life", "20 year", "--pf", 0.5],
        ["sensitivity", "--samples", 64],
        ["assess", "--set", SITE, "--samples", 64, "--structures", 256],
    ],
)
def test_every_command_takes_a_model(command, files, shell):
    Path("other.toml").write_text(DECK.replace("0.01", "0.03"))
    found = shell.json(command[0], "deck.toml", *command[1:], "--model", "model.py")
    assert found["route"] == ["dolfinx"]


@pytest.mark.slow
def test_the_manuals_page_from_an_empty_file_to_two_ranks(shell, mpirun):
    blocks = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
    for _, text in blocks:
        if named := re.match(r"# (\S+\.(py|toml))\n", text):
            (shell.folder / named[1]).write_text(text)
    assert len(blocks[0][1].strip().splitlines()) <= 13
    commands = "".join([text for kind, text in blocks if kind == "sh"][:2]).splitlines()
    for words in (line.split() for line in commands):
        under = mpirun(2) if words[0] == "mpirun" else ()
        shell(*words[words.index("chlordeck") + 1 :], under=under)
    assert np.diff(chlordeck.read_result(shell.folder / "deck.h5").bars["black"].pf).max() > 0.1
    with h5py.File(shell.folder / "taken.h5") as file:
        rates = file["inputs/parameters.rate"][()][:, None]
        # The content of a half-space with a first-order loss (Danckwerts 1950).
        content = np.sqrt(3e-12 * YEAR / rates) * erf(np.sqrt(rates * file["times_year"][()]))
        assert file["outputs/taken_up"][()] == pytest.approx(rates * content, rel=0.005)
    subprocess.run([sys.executable, "study.py"], cwd=shell.folder, env=ENVIRONMENT, check=True)
