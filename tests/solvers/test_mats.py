"""Bars with covers of their own, against closed forms and against members with one cover."""

import numpy as np
import pytest
import series
from conftest import datasets, deck, needs_inner_facets
from scipy import special

import chlordeck
from chlordeck.inputs.scenario.realization import bar_covers, nominal_member

RATE = 3e-12 * series.YEAR
SLAB = {
    "deck": {"thickness": "200 mm", "cover": "50 mm"},
    "concrete": {"diffusion": "3e-12 m^2/s"},
    "exposure": {"surface_chloride": 1.0},
    "bars": {
        "top": {"threshold": 0.2, "propagation": "5 year"},
        "lower": {"threshold": 0.05, "propagation": "5 year", "cover": "110 mm"},
        "epoxy": {"threshold": 0.4, "propagation": "5 year"},
    },
    "analysis": {"horizon": "60 year", "step": "5 year"},
}
TIMES = np.arange(5, 61, 5)
RANDOM = {"dist": "uniform", "min": 40, "max": 60, "unit": "mm"}
DEEP = {"age": "40 year", "below_bar": "25 mm", "diffusion": "1e-13 m^2/s"}


def slab(changes=(), **more):
    return chlordeck.load_scenario(SLAB, dict(changes), **more)


@pytest.mark.parametrize("solver", ["fem", "dolfinx", "analytic"])
def test_each_bar_has_the_chloride_of_its_depth(solver):
    bars = chlordeck.solve(slab({"analysis.solver": solver, "deck.thickness": "400 mm"})).bars
    for name, cover, threshold in (("top", 0.05, 0.2), ("lower", 0.11, 0.05), ("epoxy", 0.05, 0.4)):
        exact = special.erfc(cover / (2 * np.sqrt(RATE * TIMES)))
        assert bars[name].concentration == pytest.approx(exact, abs=0.001)
        age = (cover / (2 * special.erfcinv(threshold))) ** 2 / RATE
        assert bars[name].initiation_year == pytest.approx(age, rel=0.01)


@pytest.mark.parametrize("name", ["strip-aged", "membrane", "column-corner", "freundlich"])
def test_a_bars_own_cover_is_as_the_members(name):
    whole = deck(name)
    bar = next(iter(whole.tables.bars))
    own = chlordeck.solve(
        deck(name, {"bars.deep": {"threshold": 0.1, "cover": "90 mm"}}), fast=True
    )
    moved = {f"{whole.kind}.cover": "90 mm", "bars": {"deep": {"threshold": 0.1}}}
    for key, alone in ((bar, whole), ("deep", deck(name, moved))):
        expected = chlordeck.solve(alone, fast=True).bars[key]
        assert own.bars[key].concentration == pytest.approx(expected.concentration, abs=1e-12)
        assert own.bars[key].initiation_year == pytest.approx(expected.initiation_year)


def test_a_random_top_mat_leaves_the_lower_one_in_its_place(tmp_path):
    result = chlordeck.run(slab({"deck.cover": RANDOM}), tmp_path / "r.h5", samples=32, ranks=1)
    stored = datasets(tmp_path / "r.h5")
    for name, covers in (("top", stored["inputs/deck.cover"]), ("lower", [0.11] * 32)):
        exact = np.array([series.slab(cover, RATE * TIMES, 0.2) for cover in covers])
        assert stored[f"bars/{name}/concentration"] == pytest.approx(exact, abs=0.001)
    assert "shared" in result.route


def test_an_assessment_has_each_mat_at_its_depth(tmp_path):
    site = {"dist": "lognormal", "mean": 1, "cov": 1e-6, "scope": "structure"}
    cover = {"dist": "uniform", "min": 100, "max": 140, "unit": "mm"}
    changes = {"concrete.factors.site": site, "bars.lower.cover": cover, "deck.thickness": "1 m"}
    found = chlordeck.assess(slab(changes), tmp_path / "a.h5", samples=512, structures=256, ranks=1)
    front = 2 * np.sqrt(RATE * TIMES) * special.erfcinv(0.05)
    assert found.bars["lower"].share_mean == pytest.approx(
        ((front - 0.1) / 0.04).clip(0, 1), abs=0.01
    )


def test_a_figure_of_cores_has_the_covers_of_their_day():
    layer = {"age": "10 year", "milling": "15 mm", "thickness": "40 mm", "life": "5 year"}
    scenario = slab({"overlays.first": layer | {"diffusion": "1e-12 m^2/s"}})
    covers = bar_covers(scenario, nominal_member(scenario), 30.0)
    assert covers == pytest.approx({"top": 0.075, "lower": 0.135, "epoxy": 0.075})


def test_milling_stops_at_the_top_mat():
    layer = {"age": "0 year", "milling": "80 mm", "thickness": "30 mm", "diffusion": "3e-12 m^2/s"}
    bars = chlordeck.solve(slab({"overlays.first": layer}), fast=True).bars
    for name, cover in (("top", 0.03), ("lower", 0.09)):
        exact = series.slab(cover, RATE * TIMES, 0.18)
        assert bars[name].concentration == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize(("below", "is_renewed"), [("25 mm", False), ("60 mm", True)])
def test_a_removal_renews_the_mats_that_it_reaches(below, is_renewed, tmp_path):
    changes = {"overlays.deep": DEEP | {"below_bar": below}, "deck.bar_diameter": "16 mm"}
    changes |= {"bars.lower.threshold": 0.15, "bars.lower.corrosion_rate": "20 um/year"}
    changes["costs"] = {"discount_rate": 0, "repair": 1, "repair_share": 1}
    changes |= {"costs.repair_interval": "10 year", "overlays.deep.cost": 0}
    changes |= {"bars.lower.section_limit": 0.1, "bars.top.threshold": 0.5}
    scenario = slab(changes)
    bars = chlordeck.run(scenario, tmp_path / "r.h5", samples=2, ranks=1).bars
    assert bars["top"].pf[7:9].tolist() == [1, 0]
    assert bars["lower"].pf[7:9].tolist() == [1, not is_renewed]
    assert any("does not renew the bar lower" in each for each in scenario.warnings) != is_renewed
    if not is_renewed:  # it corrodes from 31 years on, and is patched at 36, 46 and 56
        start = (0.11 / (2 * special.erfcinv(0.15))) ** 2 / RATE
        assert bars["lower"].cost.mean == pytest.approx(3)
        failure = start + 8 * (1 - np.sqrt(0.9)) / 0.02
        assert bars["lower"].section_failure.service_life_year == pytest.approx(failure, abs=0.5)


@pytest.mark.parametrize(("cover", "cracking"), [(70, 70), (150, 34)])
def test_alonsos_rule_takes_the_nearer_face(cover, cracking):
    bar = {"threshold": 0, "cover_cracking": "alonso", "corrosion_rate": "10 um/year"}
    changes = {"bars.lower": bar | {"cover": f"{cover} mm"}, "deck.bar_diameter": "16 mm"}
    found = chlordeck.solve(slab(changes), fast=True).bars["lower"]
    assert found.damage_year == pytest.approx((7.53 + 9.32 * cracking / 16) / 10)


def test_a_present_profile_dates_each_mat_by_its_own_chloride():
    depths = np.linspace(0, 0.2, 41)
    chloride = special.erfc(depths / (2 * np.sqrt(RATE * 40))).tolist()
    table = {"age": "40 year", "depths": [f"{each} m" for each in depths], "chloride": chloride}
    changes = {"present_profile": table, "bars.lower.propagation": "30 year"}
    start = (0.11 / (2 * special.erfcinv(0.05))) ** 2 / RATE
    found = chlordeck.solve(slab(changes), fast=True).bars["lower"]
    assert found.damage_year == pytest.approx(start + 30, abs=0.2)


@needs_inner_facets
def test_a_models_terms_lie_on_the_steel_that_they_name():
    """The lower mat takes up all that reaches it, so the steady profile is straight above it."""

    class Sink(chlordeck.Model):
        outputs = {"at_top_mat": "chloride"}

        def transport(self, s):
            return super().transport(s) + 1e4 * s.chloride * s.test.chloride * s.steel("lower")

        def at_top_mat(self, s):
            return s.chloride * s.steel("top")

    changes = {"deck.bar_diameter": "16 mm", "deck.bar_spacing": "150 mm"}
    changes |= {"concrete.diffusion": "5e-11 m^2/s", "analysis.refinement": 1.01}
    found = chlordeck.solve(slab(changes, model=Sink()))
    assert found.bars["top"].concentration[-1] == pytest.approx(60 / 110, abs=0.001)
    assert found.bars["lower"].concentration[-1] == pytest.approx(0, abs=0.001)
    assert found.outputs["at_top_mat"][-1] == pytest.approx(60 / 110 * np.pi * 16 / 150, abs=0.001)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"deck.bar_obstructs": True}, "bars.lower.cover together with deck.bar_obstructs"),
        ({"bars.lower.cover": "210 mm"}, "bars.lower.cover .* below deck.thickness"),
        (
            {"deck": None, "column": {"shape": "round", "diameter": "200 mm", "cover": "40 mm"}},
            "2·bars.lower.cover must be below column.diameter",
        ),
        (
            {"deck": None, "mesh": {"file": "pier.msh", "unit": "m"}},
            r"bars.lower.cover together with \[mesh\]",
        ),
    ],
)
def test_what_is_not_modelled_is_refused(changes, message):
    with pytest.raises(chlordeck.InputError, match=message):
        slab(changes)
