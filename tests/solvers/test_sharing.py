"""One solve for many samples: the same answers as one each, whatever the chunks."""

import numpy as np
import pytest
from conftest import deck

import chlordeck
from chlordeck.sampling.draws.samples import draw
from chlordeck.solvers import routes
from chlordeck.solvers.batch import Method
from chlordeck.solvers.shared import sharing
from chlordeck.solvers.solving import solve_batch

ANYWHERE = {"dist": "uniform", "min": 0, "max": 1}
READ_OFF = {
    "bars.black.threshold": {"dist": "uniform", "min": 0.05, "max": 0.3},
    "exposure.surface_chloride": {"dist": "uniform", "min": 0, "max": 1},
    "concrete.initial_chloride": 0.04,
}
ALONG = {
    "cracks.offset": ANYWHERE,
    "deck.length": {"dist": "uniform", "min": 0.1, "max": 1, "unit": "m"},
    "bars.coated": {
        "threshold": 0.2,
        "holidays": {"dist": "uniform", "min": 0, "max": 30, "unit": "1/m"},
    },
}
CLOCK = {
    "concrete.diffusion": {"dist": "lognormal", "mean": 4e-12, "cov": 0.6, "unit": "m^2/s"},
    "concrete.ageing": {"dist": "uniform", "min": 0, "max": 0.5},
}
RAMP = {"exposure.build_up": {"dist": "uniform", "min": 1, "max": 40, "unit": "year"}}
SEASONS = {
    "exposure.temperature": [f"{2 * k} degC" for k in range(12)],
    "concrete.temperature_sensitivity": "4800 K",
}
CASES = {
    "crack": ("boundary-nominal", ALONG | CLOCK, 40),
    "crack past the bar": ("boundary-past-bar", ALONG | CLOCK | RAMP, 40),
    "seasons": ("boundary-nominal", CLOCK | SEASONS | RAMP, 10),
    "ageing strip": ("strip-aged", ALONG | {"exposure.build_up": "8 year"}, 30),
    "seasonal strip": (
        "strip-aged",
        SEASONS
        | {"cracks.depth": "0.1 m", "analysis.horizon": "3 year", "analysis.step": "1 month"},
        9,
    ),
    "steady strip": ("strip-aged", ALONG | RAMP | {"concrete.ageing": 0}, 20),
    "corner bar": ("column-corner-bar", CLOCK | RAMP, 15),
    "bar": ("bar", CLOCK, 20),
    "3-D": ("bar-crack", ALONG | CLOCK, 2),
}


class Counting(Method):
    solves = 0

    def admit(self, problem, by_dolfinx):
        Counting.solves += 1


@pytest.mark.parametrize("case", CASES)
def test_a_shared_solve_agrees_with_one_for_each_sample(case):
    name, changes, count = CASES[case]
    scenario = deck(name, READ_OFF | changes)
    values, Counting.solves = draw(scenario, 0, 400), 0
    shared = solve_batch(scenario, values, Counting(sharing=True))
    assert Counting.solves <= 4  # the member and its twin, for rising and for falling chloride
    rows = np.append(np.arange(count - 1), values["exposure.surface_chloride"].argmin())
    alone = solve_batch(scenario, {key: column[rows] for key, column in values.items()})
    rise = abs(values["exposure.surface_chloride"] - 0.04)[rows, None]
    assert (abs(shared.concentration[:, :, rows] - alone.concentration) / rise).max() < 0.003
    ages = np.minimum([shared.initiation[:, :, rows], alone.initiation], 100)
    assert ages[0] == pytest.approx(ages[1], rel=0.02, abs=0.1)
    assert ((ages[0] == 0) == (ages[1] == 0)).all()


@pytest.mark.parametrize("case", ["crack past the bar", "corner bar"])
def test_a_sample_is_the_same_in_any_chunk_and_any_job(case):
    name, changes, _ = CASES[case]
    scenario = deck(name, READ_OFF | changes)
    whole = solve_batch(scenario, draw(scenario, 0, 60), Method(sharing=True))
    sharing._responses.clear()
    other = scenario.with_changes({"analysis.samples": 50})
    part = solve_batch(other, draw(other, 37, 40), Method(sharing=True))
    assert np.array_equal(part.concentration, whole.concentration[:, :, 37:40])
    assert np.array_equal(part.initiation, whole.initiation[:, :, 37:40])


def test_a_sample_beyond_the_shared_range_gets_its_own_solve():
    scenario = deck("bar", CLOCK)
    values = draw(scenario, 0, 2) | {"concrete.diffusion": np.array([4e-12, 1e-9])}
    values["concrete.ageing"][:] = 0
    ours, alone = (
        solve_batch(scenario, values, Method(sharing=s)).concentration for s in (True, False)
    )
    assert np.array_equal(ours[:, :, 1], alone[:, :, 1])
    assert not np.array_equal(ours[:, :, 0], alone[:, :, 0])


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("bar", {"deck.cover": {"dist": "uniform", "min": 40, "max": 60, "unit": "mm"}}),
        (
            "bar",
            {
                "deck.length": {"dist": "uniform", "min": 40, "max": 60, "unit": "mm"},
                "deck.cover": {"same_as": "deck.length"},
            },
        ),
        ("strip-aged", {"concrete.ageing": 0, "concrete.diffusion": CLOCK["concrete.diffusion"]}),
        ("strip-aged", RAMP),
        ("membrane", {}),
        ("freundlich", READ_OFF),
    ],
)
def test_nothing_is_shared_where_geometry_or_contrast_varies(name, changes):
    assert not routes.shared_route(deck(name, changes))
    assert routes.shared_route(chlordeck.load_scenario("thesis-bars"))
