"""A run's numbers and its result file."""

import subprocess
import sys
import tomllib

import h5py
import numpy as np
import pytest
from conftest import ENVIRONMENT, assert_same_results, datasets, documented_checksum, sound
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import erfcinv

import chlordeck
from chlordeck.analysis.statistics.probability import order_statistics, quantile_ranks
from chlordeck.meshes.section import lay_out
from chlordeck.sampling.draws.samples import draw
from chlordeck.solvers.discretization import problem
from chlordeck.solvers.lattice import batches

YEAR = 365.25 * 86400


@pytest.mark.parametrize(("solver", "samples"), [("analytic", 100_000), ("fem", 1500)])
def test_lognormal_diffusion_gives_a_lognormal_life(tmp_path, solver, samples):
    changes = {
        "deck.cover": "50 mm",
        "deck.thickness": "1 m",
        "bars.black.threshold": 0.3,
        "analysis.solver": solver,
        "concrete.diffusion": {"dist": "lognormal", "mean": 2e-12, "cov": 0.5, "unit": "m^2/s"},
    }
    result = chlordeck.run(sound(changes), tmp_path / "run.h5", samples=samples, ranks=1)
    median = (0.05 / 2 / erfcinv(0.5)) ** 2 / (2e-12 / np.sqrt(1.25) * YEAR)
    life, bar = stats.lognorm(np.sqrt(np.log(1.25)), scale=median), result.bars["black"]
    assert bar.pf == pytest.approx(life.cdf(result.times_year), abs=1.6 / np.sqrt(samples))
    assert bar.service_life_low_year < life.ppf(0.25) < bar.service_life_high_year
    assert bar.beta[3] == pytest.approx(-stats.norm.ppf(bar.pf[3]))


def test_result_file_explains_itself(tmp_path):
    path = tmp_path / "run.h5"
    name = "a/b.c"
    scenario = chlordeck.load_scenario("thesis", {f'bars."{name}".threshold': 0.5})
    result = chlordeck.run(scenario, path, samples=60, seed=0, ranks=1)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], file.attrs["seed"], file["complete"][()]) == (2, 0, 1)
        assert "numpy" in file.attrs["versions"]
        assert all("units" in file[each].attrs for each in datasets(path))
        assert set(file["inputs"]) == {*scenario.random, "bars.epoxy.threshold"}
        stored = chlordeck.Scenario.from_document(tomllib.loads(file["scenario"].asstr()[()]))
        concentration, starts = (
            file[f"bars/a%2Fb.c/{leaf}"][()] for leaf in ("concentration", "initiation_year")
        )
    assert np.array_equal(concentration >= 0.5, starts[:, None] <= result.times_year)
    assert np.array_equal((concentration >= 0.5).mean(axis=0), result.bars[name].pf)
    chlordeck.run(stored, tmp_path / "again.h5", ranks=1)
    assert_same_results(path, tmp_path / "again.h5")
    assert chlordeck.read_result(path).to_dict() == result.to_dict()


@pytest.mark.parametrize("name", ["thesis", "strip-ageing"], ids=["by the chunk", "one by one"])
def test_failed_realization_stops_the_run_and_names_its_inputs(tmp_path, monkeypatch, name):
    cover = draw(chlordeck.load_scenario(name), 7, 8)["deck.cover"][0]

    def unreliable(deck, *arguments):
        return lay_out(deck, *arguments) if deck.cover != cover else 1 / 0

    for module in (problem, batches):
        monkeypatch.setattr(module, "lay_out", unreliable)
    with pytest.raises(
        chlordeck.SolveError, match=r"Realization 7 failed(.|\n)*deck.cover = 0\.\d+ m"
    ):
        chlordeck.run(name, tmp_path / "run.h5", samples=50, ranks=1)
    partial = chlordeck.read_result(tmp_path / "run.h5")
    assert 1 <= partial.samples <= 7 and not partial.complete


def test_a_result_that_is_not_a_number_stops_the_run(tmp_path, monkeypatch):
    deficits = batches.deficits_at
    monkeypatch.setattr(batches, "deficits_at", lambda *arguments: np.nan * deficits(*arguments))
    with pytest.raises(chlordeck.SolveError, match="Realization 0 failed: the result is not a"):
        chlordeck.run("thesis", tmp_path / "run.h5", samples=5, ranks=1)


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_precision_samples_until_every_interval_is_that_narrow(tmp_path, sampler):
    result = chlordeck.run(
        sound({"analysis.sampler": sampler}), tmp_path / "run.h5", precision=0.01
    )
    assert max((bar.pf_high - bar.pf_low).max() for bar in result.bars.values()) <= 0.01
    assert result.samples < (45_000 if sampler == "random" else 15_000)  # 38,400 at Pf = 0.5


def test_precision_stops_at_the_sample_limit_and_says_so(tmp_path, caplog):
    assert chlordeck.run(sound(), tmp_path / "run.h5", precision=0.001, samples=700).samples == 700
    assert "widest interval" in caplog.text


def test_check_names_the_accuracy_that_is_stated_for_a_history(tmp_path):
    history = {"ages": ["0 year", "20 year"], "factors": [1, 0.5]}
    scenario = chlordeck.load_scenario("thesis-nominal", {"exposure.history": history})
    check = chlordeck.run(scenario, tmp_path / "run.h5", samples=1, check=1).check
    assert check.concentration_difference < check.tolerance == 0.005


@pytest.mark.slow
def test_check_reports_the_difference_from_a_refined_solve(tmp_path):
    path = tmp_path / "run.h5"
    check = chlordeck.run("strip-ageing", path, samples=20, check=3, ranks=1).check
    assert check.decks == 3 and 0 < check.concentration_difference < 0.003
    with h5py.File(path, "r+") as file:
        file["bars/epoxy/concentration"][2, 5] += 0.1 * file["inputs/exposure.surface_chloride"][2]
        file["checksum"][2] = documented_checksum(file, 2)
    check = chlordeck.run("strip-ageing", path, samples=20, check=3, resume=True).check
    assert (check.worst_sample, check.concentration_difference) == (
        2,
        pytest.approx(0.1, abs=0.003),
    )


@given(
    st.lists(st.sampled_from([0.0, 10.0, np.inf]) | st.floats(0, 10), min_size=1, max_size=50),
    st.floats(0.01, 0.99),
)
def test_service_life_is_the_first_age_at_which_pf_reaches_the_target(ages, target):
    rank = quantile_ranks(len(ages), target)[0]
    (life,) = order_statistics(lambda: np.array_split(np.array(ages), 3), [rank], 10.0)
    assert life == min(age for age in ages if np.mean(np.array(ages) <= age) >= target - 1e-9)


MEMORY = """
import resource, sys, chlordeck
for samples in (3000, 20000):
    chlordeck.run("thesis", sys.argv[1], samples=samples, ranks=1, force=True)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


@pytest.mark.slow
def test_memory_stays_flat_over_20000_realizations(tmp_path):
    """It also shows that meshes give back their communicators, of which MPICH has 2,048."""
    command = [sys.executable, "-c", MEMORY, tmp_path / "run.h5"]
    early, late = map(int, subprocess.check_output(command, env=ENVIRONMENT, cwd=tmp_path).split())
    assert late < 1.15 * early
