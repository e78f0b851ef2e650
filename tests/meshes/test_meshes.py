"""Meshes hold for whatever is drawn."""

import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_deck
from chlordeck.meshes.blocks import CONCRETE, CRACK, STRIP, TOP, build_mesh
from chlordeck.meshes.cell_sizes import Scales
from chlordeck.meshes.section import lay_out

DEPTHS = st.sampled_from(
    [1e-6, 0.05, 0.05 - 1e-9, 0.05 + 1e-12, 0.23 - 1e-10, 0.23, 5.0]
) | st.floats(1e-4, 0.23)


def measures(scenario):
    """The area or length of each physical group, and the section."""
    realized = nominal_deck(scenario)
    section = lay_out(realized, Scales.of(realized, scenario.times), 1.0)
    assert np.diff(section.x).min() > 0 and np.diff(section.y).min() > 0
    mesh = build_mesh(section.topology)
    points = np.column_stack([section.x[mesh.vertices[:, 0]], section.y[mesh.vertices[:, 1]]])
    sides = {tag: np.ptp(points[cells], axis=1) for tag, cells in mesh.groups.items()}
    sizes = {tag: sides[tag].prod(axis=1).sum() for tag in (CONCRETE, STRIP)}
    return sizes | {tag: sides[tag].sum() for tag in (TOP, CRACK)}, section


@given(DEPTHS, st.floats(0.05, 30), st.floats(30.001e-6, 5e-3))
def test_strip_has_the_real_width_and_depth(depth, spacing, width):
    changes = {
        "cracks.depth": f"{depth} m",
        "cracks.spacing": f"{spacing} m",
        "cracks.width": f"{width} m",
    }
    sizes, section = measures(deck("strip-aged", changes))
    assert sizes[STRIP] == pytest.approx(width / 2 * min(depth, 0.23), rel=1e-6)
    assert sizes[STRIP] + sizes[CONCRETE] == pytest.approx(section.x[-1] * section.y[-1])
    assert (sizes[TOP], sizes[CRACK]) == (pytest.approx(section.x[-1]), 0)


@given(DEPTHS, st.floats(0.05, 30))
def test_boundary_crack_is_a_tagged_line(depth, spacing):
    changes = {
        "cracks.depth": f"{depth} m",
        "cracks.spacing": f"{spacing} m",
        "deck.cover": "50 mm",
    }
    sizes, _ = measures(deck("boundary-nominal", changes))
    assert (sizes[CRACK], sizes[STRIP]) == (pytest.approx(min(depth, 0.23), rel=1e-6), 0)


@pytest.mark.parametrize(
    "change", [{"cracks.depth": "0 mm"}, {"cracks.width": "30 um"}, {"cracks.width": "0 mm"}]
)
def test_crack_without_depth_or_opening_is_no_crack(change):
    bar = chlordeck.solve(deck("strip-aged", change), fast=True).bars["black"]
    exact = chlordeck.solve(deck("strip-aged"), fast=True).bars["black"].uncracked
    assert bar.concentration == pytest.approx(exact.concentration, abs=3e-4)
