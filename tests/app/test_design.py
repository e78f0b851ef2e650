"""Sweeps, design values and nomograms."""

import csv

import h5py
import numpy as np
import pytest
from conftest import assert_same_results, sound
from scipy import stats
from scipy.special import erfcinv

import chlordeck
from chlordeck.sampling.draws.samples import draw

YEAR = 365.25 * 86400
#: Only the cover is random, so Pf(t) = P(cover < the depth of the threshold at t).
SIMPLE = {
    "deck.cover": {"dist": "normal", "mean": 75, "sd": 10, "unit": "mm"},
    "concrete.diffusion": "2e-12 m^2/s",
    "bars": {"black": {"threshold": 0.3}},
}


def front(years, diffusion=2e-12):
    return 2 * erfcinv(0.5) * np.sqrt(diffusion * YEAR * years)


def test_sweep_uses_the_same_draws_and_equals_separate_runs(tmp_path):
    vary, scale = (
        {"exposure.surface_chloride": np.array([0.5, 0.9])},
        {"concrete.diffusion": [1, 0.1]},
    )
    result = chlordeck.sweep(sound(), tmp_path / "sweep.h5", vary=vary, scale=scale, samples=800)
    assert result.cases[1].settings == {
        "exposure.surface_chloride": 0.5,
        "concrete.diffusion x": 0.1,
    }
    with h5py.File(tmp_path / "sweep.h5") as file:
        first, last = file["cases/0/inputs"], file["cases/3/inputs"]
        assert np.array_equal(first["deck.cover"], last["deck.cover"])
        assert last["concrete.diffusion"][()] / first["concrete.diffusion"][()] == pytest.approx(
            0.1
        )
    alone = chlordeck.run(
        sound({"exposure.surface_chloride": 0.9}), tmp_path / "run.h5", samples=800
    )
    assert alone.to_dict()["bars"] == result.cases[2].result.to_dict()["bars"]


@pytest.mark.slow
def test_sweep_under_mpi_resumes_extends_and_reports(shell, mpirun):
    command = ["sweep", "thesis", "--vary", "deck.cover=50,75 mm", "--scale", "cracks.depth=1,0.5"]
    shell(*command, "--samples", 30, "-o", "a.h5", under=mpirun(2))
    assert "cases have changed" in shell(*command[:4], "-o", "a.h5", "--resume", code=2).err
    shell(*command, "--samples", 50, "-o", "a.h5", "--resume")
    chlordeck.sweep(
        "thesis",
        shell.folder / "b.h5",
        vary={"deck.cover": ["50 mm", "75 mm"]},
        scale={"cracks.depth": [1, 0.5]},
        samples=50,
    )
    assert_same_results(shell.folder / "a.h5", shell.folder / "b.h5")
    rows = list(csv.DictReader((shell.folder / "a.csv").read_text().splitlines()))
    assert len(rows) == 8 and (rows[-1]["deck.cover"], rows[-1]["bar"]) == ("75 mm", "epoxy")
    assert "75 mm" in chlordeck.report(shell.folder / "a.h5").page.read_text()


def test_bad_case_stops_a_sweep_before_any_work(tmp_path):
    with pytest.raises(chlordeck.InputError, match=r"deck\.cover"):
        chlordeck.sweep("thesis", tmp_path / "sweep.h5", vary={"deck.cover": ["50 mm", "500 mm"]})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("key", "exact"),
    [
        ("deck.cover.mean", front(75) + 1.3 * 0.01),
        ("deck.cover", front(75) / (1 - 1.3 * 10 / 75)),
        ("concrete.diffusion", 2e-12 * ((0.075 - 0.013) / front(75)) ** 2),
    ],
)
def test_design_value_matches_the_closed_form(key, exact):
    found = chlordeck.design(sound(SIMPLE), key, life="75 year", beta=1.3, samples=20_000)
    assert (
        found.outcome == "found"
        and found.value_low < min(exact, found.value) < max(exact, found.value) < found.value_high
    )
    assert found.value_high / found.value_low < 1.02
    assert ("or less" if key == "concrete.diffusion" else "or more") in found.statement


@pytest.mark.parametrize("seed", range(6))
def test_design_lands_on_the_quantile_of_its_own_draws(seed):
    """Small runs only show where to look, so the answer is that of all the samples."""
    scenario = sound(SIMPLE | {"analysis.samples": 4000, "analysis.seed": seed})
    found = chlordeck.design(scenario, "deck.cover", life="75 year", pf=0.2)
    covers = draw(scenario, 0, 4000)["deck.cover"]
    exact = 0.075 * front(75) / np.quantile(covers, 0.2)
    assert abs(found.value - exact) < 0.2 * (found.value_high - found.value_low)
    assert len(found.trials) <= 5


def test_holiday_rate_that_meets_a_target():
    """With corrosion certain wherever steel is bare, Pf is the chance of a holiday in the metre."""
    scenario = sound(SIMPLE | {"deck.cover": "10 mm", "bars.black.holidays": "5 /m"})
    assert chlordeck.design(scenario, "bars.black.holidays", pf=0.2).value == pytest.approx(
        0.2, abs=0.012
    )


def test_no_value_meets_the_target_when_deep_cracks_govern(shell):
    found = shell.json(
        "design", "thesis", "--vary", "concrete.diffusion", "--pf", 0.05, "--samples", 300
    )
    assert (found["outcome"], found["value"]) == ("none", None) and "cracks govern" in found[
        "statement"
    ]
    deep = chlordeck.design(sound(SIMPLE), "deck.cover", ("150 mm", "170 mm"))
    assert deep.outcome == "all"
    assert deep.statement.endswith("No sample corrodes at either end of the range.")


def test_nomogram_holds_the_closed_form_lives(shell):
    (shell.folder / "deck.toml").write_text(sound(SIMPLE).to_toml())
    ranges = [
        "--vary",
        "deck.cover.mean=50..90 mm",
        "--vary",
        "concrete.diffusion=1e-12..9e-12 m^2/s",
    ]
    chart = shell.json("design", "deck.toml", *ranges, "--points", 3)
    covers, diffusions = np.meshgrid(*chart["values"], indexing="ij")
    exact = ((covers + 0.01 * stats.norm.ppf(0.25)) / front(1, diffusions)) ** 2
    ours = np.array(chart["service_life_year"]["black"], float)
    assert ours == pytest.approx(np.where(exact < 100, exact, np.nan), rel=0.02, nan_ok=True)
    assert (shell.folder / "deck-nomogram.png").exists()


def exact_cover(line, score):
    """The mean cover along a line, if the cover is scaled whole and alone is random."""
    return front(line.life_year, line.values[1]) / (1 + score * 10 / 75)


@pytest.mark.parametrize("scatter", [True, False])
def test_nomogram_lines_match_the_closed_form_up_to_the_horizon(tmp_path, scatter):
    scenario = sound(
        SIMPLE | {"analysis.sampler": "lhs"} | ({} if scatter else {"deck.cover": "75 mm"})
    )
    vary = {"deck.cover": ("20 mm", "150 mm"), "concrete.diffusion": None}
    chart = chlordeck.nomogram(scenario, tmp_path / "chart.h5", vary, samples=1024, ranks=1)
    lines = chart.lines["black"]
    assert [line.life_year for line in lines] == [2, 5, 10, 20, 30, 50, 75, 100]
    for line in lines:
        exact = exact_cover(line, stats.norm.ppf(0.25) * scatter)
        assert line.values[0] == pytest.approx(exact, rel=0.01)
    assert not chart.notes


@pytest.mark.slow
def test_nomogram_agrees_with_design_or_says_that_its_grid_is_too_coarse(tmp_path):
    vary = {
        "deck.cover": ("40 mm", "200 mm"),
        "concrete.diffusion": ("0.5e-12 m^2/s", "10e-12 m^2/s"),
    }
    options = {"samples": 4000, "ranks": 1}
    chart = chlordeck.nomogram("fib34", tmp_path / "chart.h5", vary, **options)
    covers, diffusions = chart.lines["steel"][-1].values
    for k in (0, len(covers) // 2, -1):
        scenario = chlordeck.load_scenario("fib34").scaled(
            "concrete.diffusion", diffusions[k] / 8.9e-12
        )
        found = chlordeck.design(scenario, "deck.cover", ("30 mm", "250 mm"), **options)
        assert covers[k] == pytest.approx(found.value, rel=0.02)
    coarse = chlordeck.nomogram("fib34", tmp_path / "coarse.h5", vary, points=2, **options)
    assert not chart.notes and "`points`" in coarse.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["random", "lhs"])
def test_a_limit_goes_with_the_square_of_the_cover_even_from_few_samples(sampler, tmp_path):
    """With the same draws, D/cover² alone decides whether a sample corrodes."""
    covers = np.array([50, 55, 62, 62.2, 63])
    rows = "".join(f"c{cover},{cover}\n" for cover in covers)
    (tmp_path / "covers.csv").write_text(f"name,deck.cover.mean (mm)\n{rows}")
    changes = {"deck.cover": {"dist": "lognormal", "mean": 50, "cov": 0.2, "unit": "mm"}}
    scenario = chlordeck.load_scenario("fib34", changes | {"analysis.sampler": sampler})
    scenario = scenario.with_changes({"exposure.convection_zone": None})
    options = {"life": "50 year", "beta": 1.3, "samples": 256, "ranks": 1}
    found = chlordeck.design(
        scenario, "concrete.diffusion", cases=tmp_path / "covers.csv", **options
    )
    for name in ("value", "value_low", "value_high"):
        scaled = np.array([getattr(case, name) for case in found.cases]) / covers**2
        assert scaled / scaled[0] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "works",
    [{}, {"overlays.a": {"age": "9 year", "below_bar": "9 mm", "diffusion": "3e-12 m^2/s"}}],
)
def test_a_run_at_the_designed_value_just_meets_the_target(works):
    cover = {"dist": "lognormal", "mean": 50, "cov": 0.2, "unit": "mm"}
    changes = {"cracks": None, "deck.cover": cover, "analysis.horizon": "40 year", **works}
    scenario = chlordeck.load_scenario("thesis", changes | {"analysis.samples": 64})
    found = chlordeck.design(scenario, "deck.cover.mean", bar="black", ranks=1)

    def pf(factor):
        designed = scenario.with_changes({"deck.cover.mean": f"{factor * found.value} m"})
        return chlordeck.run(designed, ranks=1).bars["black"].pf[-1]

    assert pf(1) <= 0.25 < pf(0.999)
