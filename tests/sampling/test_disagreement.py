"""Kinds of observation that agree or disagree, on true decks that are simulated here by erfc."""

import numpy as np
import pytest
from scipy import special, stats

import chlordeck
from chlordeck.analysis.statistics import disagreement
from chlordeck.analysis.statistics.group_misfit import _binomial_score, _information_left
from chlordeck.sampling.inference.potentials import Populations, fitted_populations

QUICK = {"samples": 512, "structures": 256, "ranks": 1, "force": True}
YEAR, TODAY, DEPTHS = 365.25 * 86400, 30, np.array([10, 25, 40, 55])
ALL = ("cores", "surveys", "potentials")


def law(mean, cov, **more):
    return {"dist": "lognormal", "mean": mean, "cov": cov, **more}


DECK = {
    "deck": {"thickness": "400 mm", "cover": law(50, 0.15, unit="mm")},
    "concrete": {
        "diffusion": law(1e-12, 0.25, unit="m^2/s"),
        "factors": {"site": law(1, 0.4, scope="structure")},
    },
    "exposure": {
        "surface_chloride": law(1.5, 0.25),
        "factors": {"site": law(1, 0.3, scope="structure")},
    },
    "bars": {"black": {"threshold": law(0.4, 0.2), "propagation": "6 year"}},
    "analysis": {"horizon": "60 year", "step": "30 year"},
}
IN_DOUBT = {
    "bars.black.threshold": law(0.4, 0.5, scope="structure"),
    "bars.black.propagation": law(6, 0.5, unit="year", scope="structure"),
}


def lognormal(mean, cov, scores):
    spread = np.log1p(cov**2) ** 0.5
    return mean * np.exp(spread * scores - spread**2 / 2)


def spots(random, count, site, salt):
    """The coefficient in mm²/year, and the surface chloride."""
    diffusion, surface = random.standard_normal((2, count))
    return site * lognormal(1e-6 * YEAR, 0.25, diffusion), salt * lognormal(1.5, 0.25, surface)


def starts(random, count, site, salt, threshold=0.4):
    diffusion, surface = spots(random, count, site, salt)
    cover, own = random.standard_normal((2, count))
    level = (lognormal(threshold, 0.2, own) / surface).clip(0, 1 - 1e-9)
    return lognormal(50, 0.15, cover) ** 2 / (4 * diffusion * special.erfcinv(level) ** 2)


def inspected(seed, folder, kinds=ALL, threshold=0.4, propagation=6, truth=None, cores=12):
    """DECK with the observations of a true deck, whose steel may differ from what DECK says."""
    random = np.random.default_rng(seed)
    truth = truth or lognormal(1, np.array([0.4, 0.3]), random.standard_normal(2))
    diffusion, surface = spots(random, cores, *truth)
    profiles = surface[:, None] * special.erfc(DEPTHS / 2 / np.sqrt(diffusion * TODAY)[:, None])
    profiles = (profiles + random.normal(0, 0.04, profiles.shape)).clip(0)
    damaged = starts(random, 20_000, *truth, threshold) + propagation
    shares = np.clip([np.mean(damaged <= age) + random.normal(0, 0.03) for age in (24, 30)], 0, 1)
    is_active = starts(random, 200, *truth, threshold) <= TODAY
    volts = np.where(is_active, random.normal(-400, 80, 200), random.normal(-200, 60, 200))
    rows = [f"{k // 10},{k % 10},{volt:.0f}" for k, volt in enumerate(volts)]
    (folder / "map.csv").write_text("\n".join(["x (m),y (m),potential (mV)", *rows]))
    given = {}
    if "cores" in kinds:
        core = {"age": "30 year", "depths": [f"{depth} mm" for depth in DEPTHS], "error": 0.04}
        given["cores"] = [core | {"chloride": each.tolist()} for each in profiles]
    if "surveys" in kinds:
        given["surveys"] = [
            {"age": f"{age} year", "damaged": f"{100 * share:.2f} %", "error": "3 %"}
            for age, share in zip((24, 30), shares, strict=True)
        ]
    if "potentials" in kinds:
        given["map"] = {"file": str(folder / "map.csv"), "age": "30 year"}
        given["map"] |= {"active": {"mean": -400, "sd": 80}, "passive": {"mean": -200, "sd": 60}}
    return chlordeck.load_scenario(DECK | given)


def alarms(folder, seeds, changes=(), **deck):
    """How many of some simulated decks get a conflict, or are refused for one."""
    count = 0
    for seed in seeds:
        try:
            scenario = inspected(seed, folder, **deck).with_changes(changes)
            count += bool(chlordeck.assess(scenario, folder / "a.h5", **QUICK).conflicts)
        except chlordeck.InputError as error:
            assert "conflict" in str(error) or "two populations" in str(error)
            count += "conflict" in str(error)
    return count


@pytest.mark.slow
def test_decks_that_agree_seldom_raise_the_alarm_and_a_wrong_threshold_does(tmp_path):
    assert alarms(tmp_path, range(6)) == 0
    assert alarms(tmp_path, range(2), threshold=0.8, truth=(1.3, 1.3)) == 2


@pytest.fixture(scope="module")
def outvoted(tmp_path_factory):
    """Cores and chain drags of a deck whose steel takes twice the chloride that DECK says."""
    folder = tmp_path_factory.mktemp("outvoted")
    scenario = inspected(1, folder, ALL[:2], threshold=0.8, truth=(1.3, 1.3))
    return scenario, chlordeck.assess(scenario, folder / "a.h5", **QUICK)


def test_a_disagreement_stands_above_the_verdict_with_its_likely_causes(outvoted):
    _, result = outvoted
    assert "The surveys show less damage than the cores" in " ".join(result.conflicts)
    keys = result.to_dict()["reconciling_inputs"]
    assert keys == ["bars.black.threshold", "bars.black.propagation"]
    for text in (" ".join(repr(result).split()), result._repr_html_()):
        order = ["observations conflict", "each kind alone", keys[1], "Corroding today"]
        assert sorted(order, key=text.index) == order
    assert chlordeck.read_result(result.file).to_dict() == result.to_dict()


def test_options_put_a_conflict_first_and_claim_nothing_of_inspecting(outvoted):
    costs = {"discount_rate": 0.03, "repair": 500, "repair_share": 1, "repair_interval": "9 year"}
    options = {"patch": {}, "new": {"replacement": {"age": "31 year", "cost": 9000}}}
    changes = {"analysis.age": "30 year", "costs": costs, "options": options}
    result = chlordeck.compare([outvoted[0]], changes=changes, **QUICK)
    text = " ".join(repr(result).split())
    assert text.index("observations conflict") < text.index("Recommended")
    assert result.value_of_information is None
    assert "cannot be judged" in text and "choice is clear" not in text


@pytest.mark.slow
def test_the_inputs_that_are_named_do_reconcile_the_kinds(outvoted, tmp_path):
    result = chlordeck.assess(outvoted[0].with_changes(IN_DOUBT), tmp_path / "a.h5", **QUICK)
    assert not result.conflicts and not result.reconciling_inputs
    assert result.inputs["bars.black.threshold"].posterior.median > 0.55


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "other"), [ALL[:2], ALL[1::-1]])
def test_a_kind_alone_says_what_an_assessment_of_it_alone_does(outvoted, kind, other, tmp_path):
    scenario, result = outvoted
    options = QUICK | {"structures": 1024}
    own = chlordeck.assess(scenario.with_changes({other: None}), tmp_path / "a.h5", **options)
    expected = vars(own.bars["black"].share_today)
    assert vars(result.alone[kind].share_today["black"]) == pytest.approx(expected, abs=0.02)
    assert result.alone[kind].effective_structures >= 100 and not own.alone


@pytest.mark.slow
def test_too_few_effective_structures_give_no_figure(outvoted, tmp_path, monkeypatch):
    monkeypatch.setattr(disagreement, "FEWEST_EFFECTIVE", 10_000)
    result = chlordeck.assess(outvoted[0], tmp_path / "a.h5", **QUICK)
    assert not result.alone["cores"].share_today
    assert "too few to show what they say" in " ".join(repr(result).split())


def test_cores_that_all_miss_on_one_side_are_a_conflict_without_any_other_kind(tmp_path):
    """Only the salt is unknown, and the true coefficient is half as large again as is stated."""
    scenario = inspected(0, tmp_path, ["cores"], truth=(1.5, 1.0), cores=16)
    result = chlordeck.assess(scenario.with_changes({"concrete.factors": None}), **QUICK)
    assert "of 16 hold more chloride" in result.conflicts[0]
    assert "concrete.diffusion" in result.reconciling_inputs
    assert "exposure.surface_chloride" not in result.reconciling_inputs


def test_a_counts_score_is_that_of_its_mid_p_value():
    chances = np.random.default_rng(0).uniform(0.2, 0.8, 20)
    for count in (0, 1, 5, 10):
        mid_p = stats.binom.cdf(count, 10, chances) - stats.binom.pmf(count, 10, chances) / 2
        assert _binomial_score(count, 10, chances) == pytest.approx(special.ndtri(mid_p))


@pytest.mark.parametrize(("mean", "state", "share"), [(10, "passive", 0), (-520, "active", 1)])
def test_potentials_of_one_population_are_assessed(mean, state, share, tmp_path, caplog):
    volts = mean + 30 * np.random.default_rng(0).standard_t(8, 600)
    rows = [f"{k // 20},{k % 20},{volt:.0f}" for k, volt in enumerate(volts)]
    (tmp_path / "map.csv").write_text("\n".join(["YLocation,XLocation,HCPReading", *rows]))
    table = {"file": str(tmp_path / "map.csv"), "age": "30 year", "position_unit": "ft"}
    wide = {"exposure.factors.site.cov": 1.0, "concrete.factors.site.cov": 1.0}
    result = chlordeck.assess(chlordeck.load_scenario(DECK | {"map": table}, wide), **QUICK)
    assert result.bars["black"].share_today.median == pytest.approx(share, abs=0.005)
    assert f"only {state} steel" in caplog.text and not result.conflicts


def test_a_few_active_readings_among_passive_ones_still_count_as_active():
    volts = np.append(np.random.default_rng(0).normal(-100, 30, 990).clip(-195), [-420.0] * 10)
    assert (fitted_populations(volts).log_ratio(volts) > 0).tolist() == (volts < -400).tolist()


def test_fitting_the_populations_costs_information_as_far_as_they_overlap():
    """The reference is the inverse of Fisher's matrix, from finite differences of the density."""
    random = np.random.default_rng(0)
    volts = np.append(random.normal(-400, 80, 3000), random.normal(-200, 60, 7000))
    truth = np.array([0.3, -400, 80, -200, 60])

    def log_density(p):
        return np.log(
            p[0] * stats.norm.pdf(volts, *p[1:3]) + (1 - p[0]) * stats.norm.pdf(volts, *p[3:])
        )

    slopes = np.array([log_density(truth + h) - log_density(truth - h) for h in 1e-4 * np.eye(5)])
    fisher = slopes @ slopes.T
    expected = 1 / (np.linalg.inv(fisher)[0, 0] * fisher[0, 0])
    assert _information_left(Populations(*truth[1:]), volts, 0.3) == pytest.approx(
        expected, rel=1e-3
    )
    apart = volts - 2000 * (np.arange(10_000) < 3000)
    assert _information_left(Populations(-2400, 80, -200, 60), apart, 0.3) > 0.99
