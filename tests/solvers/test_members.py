"""Columns and bars that obstruct: against exact solutions, observed orders and refined solves."""

import numpy as np
import pytest
import series
from conftest import deck
from extreme_members import KINDS, differences
from gmsh_files import write_mesh, write_scenario
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.analytic import closed_form
from chlordeck.solvers.discretization.problem import Problem
from chlordeck.solvers.dolfinx import domain
from chlordeck.solvers.dolfinx import solver as general


def black(name, changes=()):
    return chlordeck.solve(deck(name, changes)).bars["black"]


def slope(sizes, errors):
    return np.polyfit(np.log(sizes), np.log(errors), 1)[0]


@given(st.floats(0.01, 0.99), st.floats(-4, 0.5))
def test_closed_form_of_a_round_column_matches_its_laplace_transform(depth, exponent):
    tau = np.array([10**exponent])
    share = closed_form.cylinder_response(depth, tau, 1.0)
    assert share == pytest.approx(np.nan_to_num(series.cylinder(1.0, 1 - depth, tau)), abs=1e-5)


@pytest.mark.parametrize("name", ["column-corner", "column-round"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"exposure.build_up": "25 year", "exposure.convection_zone": "12 mm"},
        {"concrete.initial_chloride": 1.5, "column.cover": "190 mm", "concrete.ageing": 0},
        {"exposure.convection_zone": "60 mm", "exposure.build_up": "30 year"},
    ],
)
def test_a_plain_column_matches_its_series(name, changes):
    meshed, exact = (black(name, changes | {"analysis.solver": s}) for s in ("fem", "analytic"))
    assert meshed.concentration == pytest.approx(exact.concentration, abs=0.001)
    assert meshed.initiation_year == pytest.approx(exact.initiation_year, rel=0.005)


RING = """
Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0}; Point(3) = {60, 0, 0};
Point(4) = {0, 60, 0}; Point(5) = {0, 10, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{:} = CELLS + 1; Transfinite Surface{1};
Physical Surface("concrete") = {1}; Physical Curve("exposed") = {2}; Physical Curve("corner") = {4};
"""


@pytest.mark.parametrize(("order", "least", "most"), [(2, 2.9, 4.6), (1, 1.8, 2.2)])
def test_curved_cells_give_a_round_bar_a_higher_order_than_straight_ones(
    order, least, most, tmp_path
):
    tau = 1e-12 * series.YEAR * np.arange(10, 101, 10)
    exact, errors = series.cylinder(0.06, 0.01, tau, hole=0.01), []
    for cells in (4, 8, 16):
        mesh = write_mesh(tmp_path / "a.msh", RING.replace("CELLS", str(cells)), ElementOrder=order)
        scenario = write_scenario(mesh, analysis={"step": "10 year", "refinement": 30})
        errors.append(abs(chlordeck.solve(scenario).bars["corner"].concentration - exact).max())
    assert least < slope([1 / 4, 1 / 8, 1 / 16], errors) < most


@pytest.mark.parametrize("name", ["bar", "column-corner-bar"])
def test_generated_bars_converge_at_third_order_or_better(name):
    *coarse, finest = (black(name, {"analysis.refinement": r}).concentration for r in (1, 2, 4, 9))
    assert slope([1, 1 / 2, 1 / 4], [abs(each - finest).max() for each in coarse]) > 2.7


@pytest.mark.parametrize("offset", [0.53, 0.6, 0.9])
def test_a_through_crack_in_3d_is_the_product_of_the_section_and_a_slab(offset):
    changes = {
        "cracks.depth": "1 m",
        "bars.black.holidays": "1 / m",
        "bars.black.holiday_offset": 0.4 * offset,
    }
    ring = black("bar-crack", changes)
    tau = 2e-12 * series.YEAR * np.arange(10, 101, 10)
    section = black("bar", {"analysis.refinement": 3}).concentration / 0.6
    product = 1 - (1 - section) * (1 - series.slab(0.4 * (offset - 0.5), tau, 0.2))
    assert ring.concentration / 0.6 == pytest.approx(product, abs=0.002)
    assert ring.uncracked.concentration / 0.6 == pytest.approx(section, abs=0.001)


def test_a_thin_bar_across_a_strip_is_the_plane_deck_with_a_little_more():
    """A hole of radius r raises the value in front of it by about 2·r times the gradient."""
    plane = chlordeck.solve(deck("strip-aged", {"concrete.ageing": 0})).bars
    thin = {"deck.bar_diameter": "1 mm", "deck.bar_spacing": "40 mm", "deck.bar_obstructs": True}
    for name, bar in chlordeck.solve(
        deck("strip-aged", thin | {"concrete.ageing": 0})
    ).bars.items():
        assert bar.concentration == pytest.approx(plane[name].concentration + 0.002, abs=0.003)


@pytest.mark.parametrize("depth", ["30 mm", "58 mm", "120 mm"])
def test_a_bar_across_a_crack_has_the_most_chloride_on_top_and_the_least_below(depth, monkeypatch):
    member = nominal_member(deck("bar-crack", {"cracks.depth": depth}))
    times, comm = np.array([1.0, 10, 100]), World().mpi()
    problem = Problem.of(member, Scales.of(member, times), times, 1.0)
    turns = np.linspace(0, np.pi, 9)
    ring = np.column_stack(
        [0 * turns + 0.01, -0.058 + 0.008 * np.cos(turns), 0.008 * np.sin(turns)]
    )
    monkeypatch.setattr(domain, "steel_points", lambda _: ring)
    share = member.normalised(general.solve(problem, comm).concentration[:3])
    assert share.max(axis=1) == pytest.approx(share[:, 0], abs=5e-4)
    assert share.min(axis=1) == pytest.approx(share[:, -1], abs=5e-4)


def test_a_huge_round_column_is_a_deck():
    column = {"shape": "round", "diameter": "20 m", "cover": "50 mm", "bar_obstructs": True}
    column |= {"bar_diameter": "16 mm", "bar_spacing": "150 mm"}
    found = black("bar", {"deck": None, "column": column})
    assert found.concentration == pytest.approx(
        black("bar", {"deck.thickness": "1 m"}).concentration, abs=0.002
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "seeds"),
    [
        ("column", range(12)),
        ("bar", range(10)),
        ("crossed", [3, 35]),
        ("binding", [*range(8), 1022, 1253, 1399]),
        ("cracked-binding", [2]),
        ("member-binding", [1]),
    ],
)
def test_extreme_members_agree_with_a_refined_solve(kind, seeds):
    shares, _, ages = np.array([differences(kind, seed) for seed in seeds]).T
    assert shares.max() < KINDS[kind][0]
    assert ages.max() < 1


OBSTRUCTS = {"deck.bar_obstructs": True, "deck.bar_diameter": "16 mm", "deck.bar_spacing": "0.2 m"}
SPREAD = {"dist": "normal", "mean": 150, "sd": 30, "unit": "mm"}


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        (
            "bar",
            {"column": {"shape": "round", "diameter": "1 m", "cover": "5 cm"}},
            r"both \[deck\] and \[column\]",
        ),
        ("bar", {"deck": None}, "deck is missing"),
        ("bar", {"deck.bar_spacing": None}, "needs deck.bar_spacing"),
        ("bar", {"deck.bar_spacing": "15 mm"}, "touch each other"),
        ("bar", {"deck.cover": "190 mm"}, "does not fit into the slab"),
        (
            "bar",
            {"deck.cover": SPREAD, "deck.bar_diameter": SPREAD | {"mean": 16, "sd": 1}},
            "in some draws",
        ),
        ("bar", {"deck.bar_obstructs": "yes"}, "true or false"),
        ("bar", {"analysis.solver": "analytic"}, "cannot represent deck.bar_obstructs"),
        (
            "bar",
            {"materials.patch.diffusion": "1e-12 m^2/s"},
            r"\[deck\] together with \[materials\]",
        ),
        ("membrane", OBSTRUCTS, r"deck.bar_obstructs together with \[membrane\]"),
        (
            "column-round",
            {"cracks": {"model": "boundary", "depth": "1 cm", "spacing": "1 m"}},
            r"\[column\] together with \[cracks\]",
        ),
        ("column-round", {"bars.black.holidays": "1 / m"}, "together with bars.black.holidays"),
        ("column-round", {"column.width": "1 m"}, "takes no column.width"),
        ("column-round", {"column.diameter": None}, "needs column.diameter"),
        ("column-round", {"column.cover": "0.2 m"}, "do not fit into the column"),
        (
            "column-round",
            {k.replace("deck", "column"): v for k, v in OBSTRUCTS.items()}
            | {"column.bar_spacing": "2 m"},
            "whole circle",
        ),
        ("column-corner-bar", {"column.bar_spacing": "0.1 m"}, "takes no column.bar_spacing"),
        ("column-corner-bar", {"column.cover": "180 mm"}, "do not fit into the column"),
    ],
)
def test_a_member_that_is_not_modelled_is_refused_by_its_keys(name, changes, words):
    with pytest.raises(chlordeck.InputError, match=words):
        deck(name, changes)


def test_a_random_cover_is_cut_to_leave_room_for_the_bar():
    scenario = deck("bar", {"deck.cover": SPREAD})
    assert scenario.random["deck.cover"].support[1] == pytest.approx(0.184)
    assert "0.184 m" in " ".join(scenario.warnings)


def test_a_bar_diameter_without_effect_is_pointed_out():
    assert "without deck.bar_obstructs" in deck("bar", {"deck.bar_obstructs": None}).warnings[0]
