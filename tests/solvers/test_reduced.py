"""Monthly steps on a few patterns agree with the same steps on the whole mesh."""

import numpy as np
import pytest
from extreme_decks import differences, extreme_deck, with_thresholds_around
from scipy.linalg import expm

from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.inputs.scenario.scenario import Scenario
from chlordeck.solvers.batch import Method
from chlordeck.solvers.c_library import doubles, ffi
from chlordeck.solvers.lattice import reduced
from chlordeck.solvers.lattice.kernels import kernels, struct
from chlordeck.solvers.solving import solve_batch


def projected_and_whole(kind, seed, monkeypatch):
    scenario = Scenario.from_document(extreme_deck(kind, seed))
    projected = solve_batch(scenario, scenario.nominal())
    monkeypatch.setattr(reduced, "FEWEST_STEPS", np.inf)
    return projected, solve_batch(scenario, scenario.nominal())


@pytest.mark.parametrize("seed", [14, 26, 44, 63, 67, 183, 221, 324])  # the hardest of 400
def test_the_projection_adds_little_error(seed, monkeypatch):
    projected, whole = projected_and_whole("seasons", seed, monkeypatch)
    assert 0 < abs(projected.concentration - whole.concentration).max() < 0.002
    assert projected.initiation == pytest.approx(whole.initiation, rel=0.02, abs=0.25)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [67, 324])
def test_it_agrees_with_the_general_solver(seed):
    share, age, _ = differences("seasons", seed, 1.6)
    assert share < 0.003 and age < 1


def test_the_mesh_resolves_the_skin_that_the_seasons_reach_beside_a_narrow_strip():
    """0.3918 is from finite volumes that share no code with the solvers, and is good to 0.001."""
    months = 10 - 22 * np.cos(np.pi * (np.arange(12) + 0.5) / 6)
    deck = {
        "deck": {"thickness": "220 mm", "cover": "70 mm"},
        "concrete": {
            "diffusion": "1e-12 m^2/s",
            "ageing": 0.6,
            "temperature_sensitivity": "5000 K",
        },
        "exposure": {"surface_chloride": 1.0, "temperature": [f"{t} degC" for t in months]},
        "cracks": {"model": "strip", "depth": "120 mm", "width": "0.04 mm", "spacing": "0.5 m"},
        "bars": {"black": {"threshold": 0.5}},
        "analysis": {"horizon": "100 year", "step": "50 year"},
    }
    scenario = Scenario.from_document(deck)
    found = solve_batch(scenario, scenario.nominal()).concentration
    assert found[0, 0, 0, -1] == pytest.approx(0.3918, abs=0.003)


@pytest.mark.parametrize("seed", [3002, 3012, 3043, pytest.param(3052, marks=pytest.mark.slow)])
def test_steel_next_to_the_salt_follows_a_history_with_jumps(seed):
    """Outputs that come days after a jump, concrete that ages strongly, and a yearly peak."""
    document = extreme_deck("history", seed)
    scenario = Scenario.from_document(document)
    usual = solve_batch(scenario, scenario.nominal())
    around = Scenario.from_document(with_thresholds_around(document, 0.003))
    fine = solve_batch(around, around.nominal(), Method(refinement=2))
    assert usual.concentration == pytest.approx(fine.concentration[:, 1::3], abs=0.003)
    assert (usual.initiation >= fine.initiation[:, 0::3] - 0.25).all()
    assert (usual.initiation <= fine.initiation[:, 2::3] + 0.25).all()


@pytest.mark.parametrize("seed", [2094, 2097, 3129, 3944, 4049])  # among the hardest of 1,100
def test_the_projection_follows_the_slow_rise_under_a_history(seed, monkeypatch):
    projected, whole = projected_and_whole("history", seed, monkeypatch)
    assert 0 < abs(projected.concentration - whole.concentration).max() < 0.001


def test_a_sudden_drop_of_the_salt_does_not_start_corrosion():
    """The bare bar lies on a boundary crack, so it starts when the surface value suffices."""
    scenario = Scenario.from_document(extreme_deck("history", 4059))
    deck, ages = nominal_member(scenario), np.arange(0, 20, 1e-4)
    exact = ages[np.argmax(deck.surface_at(ages) >= deck.bars[0].threshold)]
    found = solve_batch(scenario, scenario.nominal()).initiation
    assert found[0, 0, 0] == pytest.approx(exact, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5001, 5054])
def test_a_history_on_the_basis_agrees_with_the_general_solver(seed):
    share, age, _ = differences("history", seed, 1.3)
    assert share < 0.003 and age < 1


@pytest.mark.parametrize("seed", range(5))
def test_a_step_on_the_basis_blends_two_matrix_exponentials(seed):
    random = np.random.default_rng(seed)
    size, length, above, rise = 8, 10 ** random.uniform(-3, 2), *random.uniform(0, 1, 2)
    modes = np.linalg.qr(random.normal(size=(2, size, size)))[0]
    rates, (start, uniform) = 10 ** random.uniform(-4, 4, (2, size)), random.normal(size=(2, size))
    transposed = modes.transpose(0, 2, 1).copy()
    arrays = {"rates": rates, "uniform": uniform @ modes, "to_modes": modes.copy()}
    arrays["from_modes"] = transposed
    ladder = struct("Ladder", size=size, **{name: doubles(each) for name, each in arrays.items()})
    parts = ffi.from_buffer("Part[][2]", np.array([length, above, rise, 0, 0, 0]))
    states = np.array([start, 0 * start])
    kernels().take_parts(ladder.pointer, 1, parts, doubles(states))
    exact = 0
    for share, matrix in zip((1 - above, above), modes * rates[:, None] @ transposed, strict=True):
        fed = np.block([[-length * matrix, rise * uniform[:, None]], [np.zeros(size + 1)]])
        exact += share * (expm(fed) @ np.append(start, 1))[:-1]
    assert states[1] == pytest.approx(exact, abs=1e-6)
