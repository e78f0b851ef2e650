"""The membrane, against an independent solver and against what must not matter."""

import finite_volumes
import numpy as np
import pytest
from conftest import deck
from extreme_decks import differences
from scipy.special import erfc

import chlordeck
from chlordeck.meshes import section as sections
from chlordeck.meshes.blocks import Topology
from chlordeck.meshes.grading import Feature, divide
from chlordeck.solvers.discretization import fixed_nodes
from chlordeck.solvers.lattice import time_steps
from chlordeck.solvers.lattice.banded_system import assembled
from chlordeck.solvers.lattice.kernels import fixed_rows

TOLERANCE = 0.015 * 0.6


def bars(changes):
    return chlordeck.solve(deck("membrane", changes), fast=True).bars


def test_defects_that_never_grow_let_nothing_in():
    for bar in bars(
        {"membrane.defect_growth": "0 mm/year", "membrane.defect_offset": 0.5}
    ).values():
        assert not bar.concentration.any() and bar.initiation_year is None


def test_defects_that_merge_early_leave_a_directly_exposed_deck():
    merged = bars({"membrane.defect_growth": "20 m/year"})
    for name, bar in bars({"membrane": None}).items():
        assert merged[name].concentration == pytest.approx(bar.concentration, abs=0.003)


def test_boundary_crack_past_the_bar_corrodes_it_when_a_defect_arrives():
    changes = {
        "cracks.model": "boundary",
        "cracks.width": None,
        "cracks.depth": "80 mm",
        "cracks.offset": 0.72,
    }
    black = bars(changes | {"bars.black.threshold": 0.5})["black"]
    assert black.initiation_year == pytest.approx(0.32 / 0.005)
    assert black.concentration[5] < 0.3 and black.concentration[6] == 0.6


@pytest.mark.slow
def test_deep_strip_that_is_reached_late_matches_finite_volumes():
    # A defect at x = 0 and a crack at 0.2 m, both every 0.4 m: the cell between them is the deck.
    changes = {
        "cracks.depth": "120 mm", "cracks.spacing": "0.4 m", "membrane.defect_spacing": "0.4 m",
        "membrane.defect_offset": 0, "membrane.defect_growth": "6 mm/year", "deck.length": "0.2 m",
        "bars.epoxy.holiday_offset": 0.85,
    }  # fmt: skip
    ours = bars(changes)
    ages = np.arange(1, 401) / 4
    theirs = (
        0.6
        * finite_volumes.solve(
            finite_volumes.edges([0, 0.19985, 0.2], 2e-4, 1.5e-3),
            finite_volumes.edges([0, 0.12, 0.23], 3e-4, 8e-3),
            ages,
            lambda t: 5.59e-12 * finite_volumes.YEAR * (28 / 365.25) ** 0.26 * t**0.74 / 0.74,
            cover=0.05,
            points=[0.17, *np.linspace(0, 0.2, 41)],
            strips=[(0.19985, 0.2)],
            depth=0.12,
            wet=lambda x, t: x < 0.003 * t,
        )[39::40]
    )
    assert ours["epoxy"].concentration == pytest.approx(theirs[:, 0], abs=TOLERANCE)
    assert ours["black"].concentration == pytest.approx(theirs.max(axis=1), abs=TOLERANCE)


def test_answer_does_not_depend_on_where_the_domain_is_cut(monkeypatch):
    changes = {
        "cracks.spacing": "0.37 m",
        "cracks.depth": "90 mm",
        "membrane.defect_spacing": "1.13 m",
        "membrane.defect_offset": 0.95,
        "concrete.ageing": 0,
    }
    usual = bars(changes)
    monkeypatch.setattr(sections, "MARGIN", 2.5 * sections.MARGIN)
    for name, bar in bars(changes).items():
        assert bar.concentration == pytest.approx(usual[name].concentration, abs=0.002)


def test_uncracked_twin_is_the_deck_without_its_cracks():
    twin, sound = bars({})["epoxy"].uncracked, bars({"cracks": None})["epoxy"]
    assert twin.concentration == pytest.approx(sound.concentration, abs=1e-12)


def test_held_nodes_act_as_an_edge_at_their_stated_lead():
    def uptake(x, finest, nodes):
        y, _ = divide([0, 4], [Feature(0, 0, finest, 1.7)])
        system = assembled(sections.Section(x, y, Topology(len(x) - 1, len(y) - 1, 0, ()), None))
        wet = fixed_rows(system.number(np.arange(nodes), 0), fixed_nodes.FULL_PENALTY)
        system.factor(4.0, 0.0, wet)
        system.load(system.mass, np.ones(system.size))
        return -system.mass @ system.solve()

    edges, graded = np.linspace(3.5, 5.5, 5), []
    for edge in edges:
        x, (_, vertex, _) = divide([0, edge, 10], [Feature(edge, edge, 1e-4, 1.7)])
        graded.append(uptake(x, 1e-4, 2 * vertex + 1))
    acting = np.interp([uptake(np.arange(11.0), 0.25, nodes) for nodes in (9, 10)], graded, edges)
    assert 2 * (acting - (4.0, 4.5)) == pytest.approx(fixed_nodes.LEAD, abs=0.05)


@pytest.mark.parametrize("fast", [True, False], ids=["fast", "petsc"])
def test_nominal_cracked_deck_does_not_outlast_its_twin(fast):
    for bar in chlordeck.solve("konecny2017-membrane-nominal", fast=fast).bars.values():
        assert bar.initiation_year <= bar.uncracked.initiation_year
        assert (bar.concentration >= bar.uncracked.concentration).all()


@pytest.mark.slow
def test_dry_strip_beside_a_defect_drains_the_bar_as_finite_volumes_say():
    """The defect never reaches the deep strip, which carries chloride down past the bar."""
    changes = {
        "deck.cover": "30 mm",
        "deck.length": "0.03 m",
        "cracks.depth": "200 mm",
        "cracks.spacing": "0.06 m",
        "cracks.offset": 0.5,
        "membrane.defect_spacing": "0.06 m",
        "membrane.defect_offset": 0,
        "membrane.defect_growth": "0.4 mm/year",
    }
    ours = bars(changes)["black"]
    theirs = 0.6 * finite_volumes.solve(
        finite_volumes.edges([0, 0.02985, 0.03], 1e-4, 3e-4),
        finite_volumes.edges([0, 0.2, 0.23], 1e-4, 5e-3),
        np.arange(1, 201) / 2,
        lambda t: 5.59e-12 * finite_volumes.YEAR * (28 / 365.25) ** 0.26 * t**0.74 / 0.74,
        cover=0.03,
        points=np.linspace(0, 0.03, 16),
        strips=[(0.02985, 0.03)],
        depth=0.2,
        wet=lambda x, t: x < 0.0002 * t,
    )[19::20].max(axis=1)
    assert ours.concentration == pytest.approx(theirs, abs=TOLERANCE)
    assert ours.concentration[-1] < ours.uncracked.concentration[-1] - 0.02


def test_steel_between_fast_defects_follows_erfc_from_the_day_it_is_uncovered():
    """The defects meet after 16 years, and pass the holiday only just before."""
    changes = {
        "cracks": None,
        "deck.cover": "18 mm",
        "concrete.diffusion": "2.5e-11 m^2/s",
        "concrete.ageing": 0,
        "membrane.defect_spacing": "4.7 m",
        "membrane.defect_growth": "290 mm/year",
        "membrane.defect_offset": 0.55,
        "bars.epoxy.holidays": "1 / m",
        "bars.epoxy.holiday_offset": 0.3,
        "analysis.step": "5 year",
    }
    since = np.arange(25, 101, 5) - (4.7 * 0.55 - 0.3) / 0.145
    ours = bars(changes | {"deck.thickness": "1 m"})["epoxy"].concentration[4:]
    exact = 0.6 * erfc(0.018 / 2 / np.sqrt(2.5e-11 * finite_volumes.YEAR * since))
    assert ours == pytest.approx(exact, abs=TOLERANCE)


def test_edges_that_stand_still_in_a_step_halve_the_factors_and_agree_with_dolfinx(monkeypatch):
    """DOLFINx takes the same steps on the same mesh, and moves the edges for every stage."""
    plans = []

    def plan_steps(*arguments):
        plans.append(time_steps.plan_steps(*arguments))
        return plans[-1]

    monkeypatch.setattr("chlordeck.solvers.lattice.solver.plan_steps", plan_steps)
    scenario = deck("membrane", {"deck.cover": "70 mm"})
    general = chlordeck.solve(scenario).bars
    for name, bar in chlordeck.solve(scenario, fast=True).bars.items():
        assert bar.concentration == pytest.approx(general[name].concentration, abs=TOLERANCE / 3)
    factored = plans[0].steps[:, 1:3] > 0
    assert factored[:, 0].all() and factored[:, 1].mean() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [3012, 3013])
def test_steel_just_below_the_tip_of_a_strip_keeps_its_fine_cells(seed):
    share, age, _ = differences("membrane", seed, 1.5)
    assert share < 0.004 and age < 0.5
