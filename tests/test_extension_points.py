"""The output and the repair that CONTRIBUTING.md adds, as it writes them."""

import re
from pathlib import Path

import numpy as np
import pytest
import series
from conftest import deck

import chlordeck
from chlordeck.inputs.scenario import realization
from chlordeck.physics import outputs, repairs
from chlordeck.solvers import outcome

PAGE = (Path(__file__).parents[1] / "CONTRIBUTING.md").read_text("utf-8")
SITE = {"dist": "lognormal", "mean": 1, "cov": 0.3}


def documented(module, name):
    names = dict(vars(module))
    exec(
        next(code for code in re.findall(r"```python\n(.*?)```", PAGE, re.S) if name in code), names
    )
    return names[name]


@pytest.fixture
def new_outputs():
    """The documented one, and a limit state."""
    late = outputs.Output("spalling_year", "year", "", lambda solved: solved.after(7.0), "spalled")
    outputs.OUTPUTS.extend([documented(outputs, "PEAK_CHLORIDE"), late])
    outcome._shapes.clear()
    yield
    del outputs.OUTPUTS[-2:]
    outcome._shapes.clear()


@pytest.mark.slow
def test_a_new_output_reaches_every_result(new_outputs, tmp_path):
    scenario = deck("boundary-nominal", {"concrete.factors.site": SITE})
    one = chlordeck.solve(scenario).to_dict()["bars"]["black"]
    assert one["peak_chloride"] == max(one["concentration"])
    assert one["spalling_year"] == pytest.approx(one["initiation_year"] + 7)

    run = chlordeck.run(scenario, tmp_path / "r.h5", samples=50, ranks=1)
    bar, samples = run.bars["black"], run.samples_to_pandas()
    assert bar.peak_chloride_mean == pytest.approx(bar.concentration_mean[-1])
    assert bar.peak_chloride_mean == pytest.approx(samples["black.peak_chloride"].mean())
    assert bar.spalling.service_life_year == pytest.approx(bar.service_life_year + 7)
    page = chlordeck.report(tmp_path / "r.h5").page.read_text("utf-8")
    assert "Mean peak chloride" in page and "Spalling reaches the same probability" in page

    sound = scenario.with_changes({"cracks": None, "concrete.factors.site.scope": "structure"})
    shares = chlordeck.assess(sound, samples=64, structures=256, ranks=1).bars["black"]
    assert shares.spalling.life_median_year == pytest.approx(shares.life_median_year + 7)


def test_a_file_from_before_a_new_output_opens_and_resumes(tmp_path, request):
    options = {"output": tmp_path / "r.h5", "ranks": 1}
    before = chlordeck.run("thesis-1d", samples=20, **options).bars
    request.getfixturevalue("new_outputs")
    for name, bar in chlordeck.read_result(tmp_path / "r.h5").bars.items():
        assert bar.peak_chloride_mean is None and np.array_equal(bar.pf, before[name].pf)
    assert chlordeck.run("thesis-1d", samples=40, resume=True, **options).samples == 40


def test_a_new_repair_is_solved_by_dolfinx(monkeypatch):
    """By superposition, taking out 60 % leaves 40 % of the old history and 60 % of a new one."""
    extraction = documented(repairs, "Extraction")(age=25.0, efficiency=0.6)
    monkeypatch.setattr(realization, "_repairs", lambda *_: (extraction,))
    result = chlordeck.solve(deck("boundary-nominal", {"cracks": None}), fast=True)
    ages, rate = result.times_year, 4.91e-12 * series.YEAR
    exact = series.slab(0.075, rate * ages, 0.23)
    exact[2:] = 0.4 * exact[2:] + 0.6 * series.slab(0.075, rate * (ages[2:] - 25), 0.23)
    assert result.route == ["dolfinx"]
    assert result.bars["black"].concentration == pytest.approx(0.6 * exact, abs=0.001)
