"""Which steel is exposed, and when it starts to corrode."""

import numpy as np
import pytest
from conftest import deck
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erf

import chlordeck

YEAR = 365.25 * 86400


def bars(name, changes):
    return chlordeck.solve(deck(name, changes), fast=True).bars


@given(st.floats(0.3, 40), st.floats(0, 1), st.floats(0, 1))
def test_holiday_beside_a_through_crack_matches_the_corner_solution(rate, first, offset):
    """Between a held top and a held crack, 1 − u is the product of two error functions."""
    changes = {
        "deck.thickness": "2 m",
        "cracks.depth": "3 m",
        "cracks.spacing": "3 m",
        "cracks.offset": offset,
        "bars.epoxy.holidays": f"{rate} / m",
        "bars.epoxy.holiday_offset": first,
    }
    result = bars("boundary-nominal", changes)
    spread = 2 * np.sqrt(4.91e-12 * YEAR * np.arange(10, 101, 10))
    holidays = [x for k in range(50) if (x := (first + k) / rate) <= 1 + 1e-12]
    for name, points in (("epoxy", holidays), ("black", np.append([0, 1], min(3 * offset, 1)))):
        gap = min((abs(x - 3 * (offset + k)) for x in points for k in (-1, 0)), default=None)
        exact = 0 * spread if gap is None else 0.6 * (1 - erf(0.075 / spread) * erf(gap / spread))
        assert result[name].concentration == pytest.approx(exact, abs=0.0018)


@pytest.mark.parametrize("rate", ["0 / m", "0.4 / m"])
def test_length_without_a_holiday_never_corrodes(rate):
    epoxy = bars(
        "boundary-nominal", {"bars.epoxy.holidays": rate, "concrete.initial_chloride": 0.3}
    )["epoxy"]
    assert epoxy.initiation_year is None and epoxy.uncracked.initiation_year is None


def test_chloride_above_the_threshold_from_the_start_corrodes_at_once():
    black = bars("strip-aged", {"concrete.initial_chloride": 0.25})["black"]
    assert black.initiation_year == black.uncracked.initiation_year == 0


def test_surface_below_the_threshold_never_corrodes():
    assert (
        bars("boundary-past-bar", {"exposure.surface_chloride": 0.29})["black"].initiation_year
        is None
    )


def test_when_chloride_washes_out_the_worst_point_is_far_from_the_crack():
    changes = {
        "concrete.initial_chloride": 0.15,
        "exposure.surface_chloride": 0,
        "cracks.spacing": "1.9 m",
    }
    black = bars("boundary-past-bar", changes)["black"]
    assert black.concentration == pytest.approx(black.uncracked.concentration, abs=5e-4)
    assert black.initiation_year is None


@pytest.mark.parametrize("name", ["boundary-nominal", "strip-aged", "membrane"])
def test_initiation_does_not_depend_on_the_output_step(name):
    coarse, fine = (
        bars(name, {"analysis.step": step})["epoxy"] for step in ("100 year", "0.25 year")
    )
    assert coarse.initiation_year == pytest.approx(fine.initiation_year, rel=0.005)


def test_horizon_is_an_output_time_even_if_the_step_does_not_divide_it():
    assert deck("strip-aged", {"analysis.step": "30 year"}).times.tolist() == [30, 60, 90, 100]


@pytest.mark.parametrize("name", ["boundary-deeper", "strip-narrow", "strip-aged", "membrane"])
@pytest.mark.parametrize(
    "change",
    [
        {"concrete.diffusion": "5 m^2/s"},
        {"concrete.diffusion": "1e-25 m^2/s"},
        {"concrete.ageing": 0.9999},
        {"concrete.ageing": 0.9999, "concrete.ageing_form": "apparent"},
        {"deck.cover": "229.9999 mm"},
        {"deck.cover": "0.001 mm", "deck.length": "0.45 m", "analysis.horizon": "10 year"},
        {"deck.length": "1e-6 m"},
        {"analysis.horizon": "1 hour", "analysis.step": "1 hour"},
        {"analysis.horizon": "10000 year", "analysis.step": "1000 year"},
        {"exposure.convection_zone": "1 m"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_absurd_decks_stay_physical(name, change):
    scenario = deck(name, change)
    for bar in chlordeck.solve(scenario, fast=True).bars.values():
        assert (
            0
            <= bar.concentration.min()
            <= bar.concentration.max()
            <= scenario.inputs["exposure.surface_chloride"]
        )
        assert np.diff(bar.concentration).min(initial=0) > -0.004


def test_decks_from_very_wide_distributions_all_solve(tmp_path):
    def wide(mean, cov, unit, **limits):
        return {"dist": "lognormal", "mean": mean, "cov": cov, "unit": unit, **limits}

    changes = {
        "deck.cover": wide(40, 2, "mm", max=229),
        "concrete.diffusion": wide(5e-12, 20, "m^2/s"),
        "concrete.ageing": {"dist": "beta", "mean": 0.5, "sd": 0.35},
        "cracks.depth": wide(50, 30, "mm"),
        "cracks.width": wide(0.2, 3, "mm", max=9),
        "cracks.spacing": wide(1, 3, "m", min=0.01),
    }
    result = chlordeck.run(deck("strip-aged", changes), tmp_path / "run.h5", samples=120, ranks=1)
    assert (result.bars["black"].pf >= result.bars["black"].uncracked.pf).all()
