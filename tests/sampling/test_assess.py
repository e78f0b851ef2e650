"""`assess`: against quadrature, against plain runs, and by how often its bands hold the truth."""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import tomli_w
from conftest import assert_same_results, deck
from scipy import special, stats

import chlordeck
from chlordeck.sampling.inference.core_likelihood import fit_core
from chlordeck.sampling.inference.core_profiles import closed_profiles

CASES = Path(__file__).parents[1] / "inspections"
QUICK = {"samples": 512, "structures": 256, "ranks": 1, "force": True}
YEAR, DEPTHS = 365.25 * 86400, np.array([0.015, 0.03, 0.045])


def case(name, changes=()):
    return chlordeck.load_scenario(CASES / f"{name}.toml", changes)


def lognormal(mean, cov):
    sigma = np.sqrt(np.log1p(cov**2))
    return stats.lognorm(sigma, scale=mean * np.exp(-(sigma**2) / 2))


def chloride(surface, diffusion, depth, age):
    """In the cases' concrete."""
    tau = diffusion * YEAR * (28 / 365.25) ** 0.25 * age**0.75 / 0.75
    return surface * special.erfc(depth / 2 / np.sqrt(tau))


def core(values, error=0.03, depths=DEPTHS):
    written = [f"{depth} m" for depth in depths]
    return {
        "age": "25 year",
        "depths": written,
        "chloride": list(map(float, values)),
        "error": error,
    }


@pytest.mark.slow
#: A build-up of a few hours changes nothing, but takes the pool in place of the closed form.
@pytest.mark.parametrize(
    "changes", [{}, {"exposure.build_up": "0.001 year"}], ids=["exact", "pool"]
)
@pytest.mark.parametrize("name", ["survey", "cores"])
def test_reference_inspections_are_within_their_tolerance(name, changes, tmp_path):
    expected = json.loads((CASES / f"{name}.json").read_text())
    ours = chlordeck.assess(case(name, changes), tmp_path / "a.h5", ranks=1).to_dict()
    assert ours["times_year"] == expected["times_year"] and not ours["conflicts"]
    black, theirs, tolerance = (
        ours["bars"]["black"],
        expected["bars"]["black"],
        expected["tolerance"],
    )
    for found, known in ((black, theirs), (black["prior"], theirs["prior"])):
        assert found["share_mean"] == pytest.approx(
            known["share_mean"], abs=tolerance["share_mean"]
        )
        for level in ("low", "median", "high"):
            share, life = f"share_{level}", f"life_{level}_year"
            assert found[share] == pytest.approx(known[share], abs=tolerance["share_quantile"])
            assert (found[life] or 1e9) == pytest.approx(
                known[life] or 1e9, rel=tolerance["life_relative"]
            )


@pytest.mark.slow
def test_the_band_holds_the_truth_nine_times_in_ten(tmp_path):
    random, held = np.random.default_rng(13), []
    for _ in range(60):
        site, surface = (lognormal(*law).rvs(random_state=random) for law in ((1, 0.5), (0.9, 0.3)))
        diffusion = site * lognormal(3e-12, 0.25).rvs(40_000, random_state=random)
        cover, limit = (
            random.normal(0.06, 0.008, 40_000),
            lognormal(0.3, 0.2).rvs(40_000, random_state=random),
        )
        share = {
            age: (chloride(surface, diffusion, cover, age) >= limit).mean() for age in (40, 80)
        }
        seen = [chloride(surface, d, DEPTHS, 25) + random.normal(0, 0.03, 3) for d in diffusion[:2]]
        survey = {"age": "40 year", "corroding": int(random.binomial(30, share[40])), "spots": 30}
        scenario = case("cores", {"cores": [core(values) for values in seen], "surveys": [survey]})
        result = chlordeck.assess(scenario, tmp_path / "a.h5", **QUICK | {"samples": 1024})
        bar, learnt = result.bars["black"], result.inputs["concrete.factors.site"].posterior
        held.append(
            [bar.share_low[7] <= share[80] <= bar.share_high[7], learnt.low <= site <= learnt.high]
        )
    assert (np.mean(held, axis=0) >= 0.8).all() and 0.84 <= np.mean(held) <= 0.96


def test_a_sharp_core_is_averaged_over_its_spot_as_by_quadrature():
    """Fifteen points with a small error fit one spot in a thousand."""
    depths = np.linspace(0.004, 0.06, 15)
    seen = chloride(1.1, 2e-12, depths, 25) + np.random.default_rng(1).normal(0, 0.01, 15)
    scenario = case(
        "cores", {"cores": [core(seen, 0.01, depths)], "exposure.surface_chloride.scope": "spot"}
    )
    sites = np.array([0.4, 0.7, 1.3])
    ours = fit_core(
        closed_profiles(scenario, scenario.tables.cores[0].age),
        scenario.tables.cores[0],
        {"concrete.factors.site": sites},
        3,
        0,
    )
    surface, total = np.meshgrid(np.linspace(1.0, 1.2, 201), np.linspace(1.6e-12, 2.4e-12, 201))
    misses = (chloride(surface[..., None], total[..., None], depths, 25) - seen) / 0.01
    fits = np.exp(-(misses**2).sum(axis=2) / 2) * lognormal(0.9, 0.3).pdf(surface) * 0.001 * 4e-15
    exact = [(fits * lognormal(3e-12 * site, 0.25).pdf(total)).sum() for site in sites]
    assert ours.log_likelihood == pytest.approx(np.log(exact), abs=0.2)


def test_sharp_observations_get_more_structures(tmp_path):
    seen = [core(chloride(1.0, 2e-12, DEPTHS, 25), 0.002)]
    scenario = case("cores", {"cores": seen, "concrete.diffusion": "3e-12 m^2/s"})
    result = chlordeck.assess(scenario, tmp_path / "a.h5", **QUICK)
    learnt = result.inputs["concrete.factors.site"].posterior
    assert result.sampling.structures > 400 and result.sampling.effective_structures > 100
    assert learnt.low < 2 / 3 < learnt.high < 1.1 * learnt.low


SITE = {"dist": "lognormal", "mean": 1, "cov": 0.4, "scope": "structure"}
SPOT = {"bars.black.threshold": {"dist": "lognormal", "mean": 0.22, "cov": 0.2}}
COSTS = {"discount_rate": 0.02, "repair": 400, "repair_share": 0.1, "repair_interval": "10 year"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("overlay-cracked", {"bars.black.propagation": "5 year", "costs": COSTS}),
        ("column-round", {"column.cover": {"dist": "uniform", "min": 40, "max": 70, "unit": "mm"}}),
        (
            "boundary-nominal",
            {"cracks.depth": {"dist": "uniform", "min": 5, "max": 90, "unit": "mm"}},
        ),
        ("overlay", {"overlays.first.diffusion": SITE | {"mean": 2e-12, "unit": "m^2/s"}}),
    ],
)
def test_a_structure_between_those_solved_matches_its_own_run(name, more, tmp_path):
    scenario = deck(name, SPOT | more | {"concrete.factors.site": SITE, "analysis.area": "200 m^2"})
    result = chlordeck.assess(scenario, tmp_path / "a.h5", **QUICK | {"samples": 64})
    with h5py.File(tmp_path / "a.h5") as file:
        table = file["assessment/structures"]
        own = {
            key: f"{table['inputs'][key][7]} {found.unit}".removesuffix(" 1")
            for key, found in result.inputs.items()
        }
        life = table["bars/black/initiation/life_year"][7]
        cost = table["bars/black/present_cost"][7] if "costs" in more else None
    fixed = scenario.with_changes(own | {"analysis.sampler": "sobol"})
    samples = 128 if name == "overlay" else 1024  # a cost rests on the few that corrode early
    run = chlordeck.run(fixed, tmp_path / "r.h5", samples=samples, ranks=1)
    black = run.bars["black"]
    assert (
        (black.service_life_low_year or 99) - 0.5
        <= life
        <= (black.service_life_high_year or np.inf) + 0.5
    )
    assert cost is None or black.cost.mean_low < cost < black.cost.mean_high
    assert result.sampling.interpolation_error < 0.02
    assert result.bars["black"].area_m2["high"] == pytest.approx(
        200 * result.bars["black"].share_high
    )


def test_a_survey_of_damage_is_one_of_corrosion_a_propagation_earlier(tmp_path):
    damaged = {"surveys": [{"age": "36 year", "damaged": 6, "spots": 120}]}
    late, early = (
        chlordeck.assess(
            case("survey", more | {"bars.black.propagation": "6 year"}), tmp_path / "a.h5", **QUICK
        ).bars["black"]
        for more in (damaged, {})
    )
    assert late.share_mean == pytest.approx(early.share_mean, abs=1e-9)
    assert late.damage.life_median_year == pytest.approx(early.life_median_year + 6)


def test_run_gives_the_prior_mean_and_says_that_it_used_no_observation(tmp_path, caplog):
    pf = chlordeck.run(case("survey"), tmp_path / "r.h5", samples=50_000, ranks=1).bars["black"].pf
    prior = json.loads((CASES / "survey.json").read_text())["bars"]["black"]["prior"]
    assert pf == pytest.approx(prior["share_mean"], abs=0.008)
    assert "were not used" in caplog.text


@pytest.mark.slow
def test_ranks_and_resuming_change_nothing_and_new_observations_need_only_a_new_test(shell, mpirun):
    written = case("survey").source[0] | {
        "cracks": {"model": "boundary", "depth": "30 mm", "spacing": "1 m"}
    }
    written["analysis"] = {"step": "10 year"}
    (shell.folder / "s.toml").write_text(tomli_w.dumps(written))
    command = ["assess", "s.toml", "--samples", 64, "--structures", 256]
    alone = shell.json(*command, "-n", 1, "-o", "one.h5")
    shell(*command, "--set", "surveys.1.corroding=30", "-o", "two.h5", under=mpirun(2))
    again = shell(*command, "-o", "two.h5", "--resume", under=mpirun(2))
    done, total = re.search(r"Solving: (\d+) of (\d+)", again.err.replace(",", "")).groups()
    assert int(done) > 0.7 * int(total) and "Remaining life" in again.out
    assert "Solving:" not in shell(*command, "-o", "two.h5", "--resume").err
    with h5py.File(shell.folder / "one.h5") as one, h5py.File(shell.folder / "two.h5") as two:
        assert one["assessment"].attrs["checksum"] == two["assessment"].attrs["checksum"]
    assert shell.json("report", "one.h5")["bars"] == alone["bars"]
    text = (shell.folder / "one-report/report.html").read_text()
    order = [
        "Corroding today",
        "Remaining life",
        ">The observations on the prediction</h2>",
        ">What was learnt</h2>",
    ]
    assert [text.index(each) for each in order] == sorted(text.index(each) for each in order)


def test_a_damaged_assessment_is_refused_and_mended(tmp_path):
    path, whole = tmp_path / "a.h5", tmp_path / "whole.h5"
    chlordeck.assess(case("cores"), path, **QUICK)
    shutil.copy(path, whole)
    assert chlordeck.report(path).result.cores == 3
    with h5py.File(path, "r+") as file:
        file["assessment/structures/weight"][5] = 0.5
    with pytest.raises(chlordeck.InputError, match="damaged"):
        chlordeck.read_result(path)
    chlordeck.assess(case("cores"), path, **QUICK | {"force": False, "resume": True})
    assert_same_results(path, whole)


NARROW = {"concrete.factors.site.cov": 0.1, "exposure.surface_chloride.cov": 0.05}
SURVEY = {"age": "30 year", "spots": 400}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("survey", NARROW | {"surveys.1.corroding": 118}, "Survey 1 conflicts with the scenario"),
        (
            "survey",
            {"surveys": [SURVEY | {"corroding": 4}, SURVEY | {"corroding": 300}]},
            "other observations",
        ),
        ("cores", {"cores": [core([0.1, 0.9, 0.2])]}, "Core 1 conflicts.*raise its error"),
        ("cores", {"cores": [core([9.0, 5.1, 2.4], 0.1)]}, "conflict.*surface chloride"),
        ("survey", {"surveys.1.corroding": 121}, "more than its 120 spots"),
        ("survey", {"surveys.1.bar": "epoxy"}, "no bar of the scenario"),
        ("survey", {"surveys.1.age": "130 year"}, "past analysis.horizon"),
        (
            "survey",
            {"concrete.factors": None, "exposure.surface_chloride": 1},
            "scope = .structure.",
        ),
        ("survey", {"deck.cover.scope": "deck"}, "unknown scope"),
        (
            "survey",
            {"correlation": [{"between": ["deck.cover", "concrete.factors.site"], "rank": 0.3}]},
            "one scope",
        ),
        ("cores", {"cores.2.chloride": [0.5, 0.2]}, "3 depths and 2 values"),
        (
            "cores",
            {"cores": [core([0.6, 0.4, 0.2, 0.1], depths=[0.01, 0.02, 0.03, 0.04])] * 2},
            "twice",
        ),
        ("cores", {"concrete.fitted": True}, "does not say which"),
        ("cores", {"cores.1.on_crack": True}, r"on_crack needs \[cracks\]"),
        ("cores", {"cores.1.at": [0, 1]}, r"at is a point in a \[mesh\]"),
        ("cores", {"cores.1.depths": ["1 m", "2 m", "3 m"]}, "go to 3000 mm"),
    ],
)
def test_what_cannot_be_is_refused(name, changes, words, tmp_path):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.assess(case(name, changes), tmp_path / "a.h5", **QUICK)


def test_an_observation_is_judged_by_the_others_without_itself(tmp_path):
    """Nested Monte Carlo gives each of these a chance of 6e-5, given the other."""
    surveys = [{"age": "30 year", "spots": 100, "corroding": count} for count in (30, 8)]
    result = chlordeck.assess(case("survey", {"surveys": surveys}), tmp_path / "a.h5", **QUICK)
    assert len(result.conflicts) == 2 and "the other observations" in result.conflicts[0]


@pytest.mark.slow
def test_a_measured_profile_fixes_todays_share_on_every_structure(tmp_path):
    measured = {"age": "30 year", "depths": ["0 mm", "60 mm", "120 mm"], "chloride": [0.9, 0.24, 0]}
    changes = {"analysis.solver": "fem", "deck.cover": "60 mm", "present_profile": measured}
    changes |= {"concrete.diffusion": "3e-12 m^2/s", "exposure.surface_chloride": 0.9}
    bar = chlordeck.assess(case("survey", changes), tmp_path / "a.h5", **QUICK).bars["black"]
    exact = lognormal(0.3, 0.2).cdf(0.24)
    assert (bar.share_today.low, bar.share_today.high) == pytest.approx((exact, exact), abs=0.002)
    assert bar.share_high[1] == 0 and bar.share_mean == pytest.approx(
        bar.prior.share_mean, abs=1e-3
    )


def sheet(path, count, seed=0):
    random, depths = np.random.default_rng(seed), np.arange(5, 60, 6)
    columns = [
        chloride(
            *(lognormal(*law).rvs(random_state=random) for law in ((1.8, 0.15), (3e-12, 0.25))),
            depths / 1000,
            25,
        )
        for _ in range(count)
    ]
    header = ",".join(["Depth (mm)", *(f"Core {k} (% binder)" for k in range(count))])
    np.savetxt(path, np.column_stack([depths, *columns]), "%.4f", ",", header=header, comments="")
    return path


@pytest.mark.slow
def test_two_cores_give_a_wider_band_than_twenty_and_none_counts_twice(tmp_path):
    widths = []
    for count in (2, 20):
        file = sheet(tmp_path / f"{count}.csv", count)
        scenario = chlordeck.fit(file, "25 year", output=tmp_path / str(count)).scenarios[0]
        bar = chlordeck.assess(scenario, tmp_path / "a.h5", **QUICK).bars["black"]
        widths.append(np.log(bar.life_high_year / bar.life_low_year))
    assert widths[0] > 2.5 * widths[1]
    given = {"age": "25 year", "error": 0.03, "skip": 1}
    same = chlordeck.load_scenario(scenario, {"cores": [given | {"file": str(file)}]})
    with pytest.raises(
        chlordeck.InputError, match=r"fitted to core 1 \(Core 0\), so it would be counted twice"
    ):
        chlordeck.assess(same, tmp_path / "a.h5", **QUICK)
    others = same.with_changes({"cores.1.file": str(sheet(tmp_path / "more.csv", 3, seed=1))})
    assert chlordeck.assess(others, tmp_path / "a.h5", **QUICK).cores == 3


def test_cores_from_a_file_take_the_scenarios_unit(tmp_path):
    (tmp_path / "c.csv").write_text("Tiefe (cm);A (kg/m³);Feuchte\n1,5;2,2;4\n3;1,1;5\n4,5;0,4;4\n")
    given = {
        "file": str(tmp_path / "c.csv"),
        "age": "25 year",
        "error": 0.03,
        "roles": "Feuchte=ignore",
    }
    (read,) = case(
        "cores", {"cores": [given], "concrete.binder_content": "400 kg/m^3"}
    ).tables.cores
    assert read.depths == pytest.approx(DEPTHS) and read.chloride == pytest.approx(
        [0.55, 0.275, 0.1]
    )
    with pytest.raises(chlordeck.InputError, match="binder_content"):
        case("cores", {"cores": [given]})
    with pytest.raises(chlordeck.InputError, match=r"cores\.1\.eror does not go with"):
        case("cores", {"cores": [given | {"eror": 1}]})
