"""Seeded decks from the corners of the model's range, for the tests and the accuracy benchmark."""

import math

import numpy as np

from chlordeck.inputs.scenario.scenario import Scenario
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.batch import Method
from chlordeck.solvers.solving import solve_batch

KINDS = ("boundary", "strip", "codes", "membrane", "seasons", "history")


def extreme_deck(kind, seed):
    """A scenario document with surface − initial = 1, so that concentrations are shares."""
    random = np.random.default_rng([KINDS.index(kind), seed])

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def pick(*options):
        return options[random.integers(len(options))]

    thickness = spread(0.1, 0.6)
    cover = min(spread(0.01, 0.12), 0.95 * thickness)
    hair = spread(1e-7, 3e-3)
    depth = pick(
        cover, cover - hair, cover + hair, hair, 2 * thickness, thickness - hair,
        *random.uniform(0, cover, 4), *random.uniform(cover, thickness, 2),
    )  # fmt: skip
    horizon = pick(10, 50, 100, 100, 100, 300)
    deck = {
        "deck": {"thickness": f"{thickness} m", "cover": f"{cover} m", "length": "1 m"},
        "concrete": {
            "diffusion": f"{spread(5e-14, 5e-11)} m^2/s",
            "ageing": pick(
                0, random.uniform(0, 0.5), random.uniform(0, 0.5), random.uniform(0, 0.95)
            ),
        },
        "exposure": {"surface_chloride": 1.0},
        "cracks": {
            "model": "boundary",
            "depth": f"{depth} m",
            "spacing": f"{spread(0.05, 30)} m",
        },
        "bars": {
            "bare": {"threshold": random.uniform(0.05, 0.8)},
            "coated": {
                "threshold": random.uniform(0.05, 0.8),
                "holidays": f"{spread(1, 100)} / m",
                "holiday_offset": random.uniform(),
            },
        },
        "analysis": {"horizon": f"{horizon} year", "step": f"{horizon / pick(5, 20, 100)} year"},
    }
    spacing = float(deck["cracks"]["spacing"].split()[0])
    deck["cracks"]["offset"] = random.uniform() * min(1, 1.1 / spacing)
    if kind in ("strip", "seasons") or (kind != "boundary" and pick(True, True, False)):
        width = pick(30e-6 + spread(1e-8, 5e-6), spread(30e-6, 80e-6), *[spread(8e-5, 3e-3)] * 2)
        deck["cracks"] |= {"model": "strip", "width": f"{width} m"}
    if kind == "membrane":
        deck["cracks"]["spacing"] = f"{max(spacing, 0.2)} m"
        deck["membrane"] = {
            "defect_spacing": f"{spread(0.1, 5)} m",
            "defect_growth": f"{spread(0.1, 300)} mm/year",
            "defect_offset": random.uniform(),
        }
    if kind == "history":
        ages = np.sort(random.uniform(0, 1, pick(2, 3, 6))).repeat(pick(1, 1, 2))
        repeats, horizon = pick(True, True, False), min(horizon, 50)
        ages = np.concatenate([[0], ages, [1]]) * (pick(1, 1, 3) if repeats else horizon)
        deck["exposure"]["history"] = {
            "ages": [f"{age} year" for age in ages],
            "factors": random.uniform(-0.3, 1.3, len(ages)).clip(0, 1).tolist(),
            "repeats": repeats,
        }
        if pick(True, False):
            deck["exposure"] |= {"build_up": f"{spread(2, 80)} year"}
            deck["exposure"]["build_up_exponent"] = spread(0.1, 2)
        deck["analysis"] = {"horizon": f"{horizon} year", "step": f"{horizon / 12} year"}
    if kind in ("codes", "seasons"):
        deck["concrete"]["ageing_form"] = pick("apparent", "instantaneous")
        if pick(True, False):
            deck["concrete"]["ageing_stops"] = f"{spread(1, 50)} year"
        if pick(True, False):
            deck["exposure"]["build_up"] = f"{spread(0.5, 150)} year"
        if pick(True, False):
            deck["exposure"]["convection_zone"] = f"{random.uniform(0, 0.9) * cover} m"
        if kind == "seasons" or pick(True, False):
            months = 10 - random.uniform(0, 18) * np.cos(np.arange(12) * np.pi / 6)
            deck["exposure"]["temperature"] = [f"{value} degC" for value in months]
            deck["concrete"]["temperature_sensitivity"] = "4800 K"
            horizon = min(horizon, 100) if kind == "seasons" else 15  # months are steps
            deck["analysis"] = {"horizon": f"{horizon} year", "step": f"{horizon / 12} year"}
    return deck


def differences(kind, seed, refinement):
    """Between the default route and the solve of `--check`: the worst share, and the worst
    initiation time in units of its tolerance (2 %, 4 % under a membrane, or 0.25 years). A yearly
    peak may only just touch the threshold, so with seasons that may be 0.001 lower or higher,
    and with a history 0.003. Last comes that time without this allowance."""
    document = extreme_deck(kind, seed)
    scenario = Scenario.from_document(document)
    fast = solve_batch(scenario, scenario.nominal())
    slack = {"seasons": 0.001, "history": 0.003}.get(kind, 0.0)
    scenario = Scenario.from_document(with_thresholds_around(document, slack))
    method = Method(World().mpi(), refinement, independent=True)
    fine = solve_batch(scenario, scenario.nominal(), method)
    ours, exact = (np.minimum(each.initiation, scenario.times[-1]) for each in (fast, fine))
    missed = abs(ours - ours.clip(exact[:, 0::3], exact[:, 2::3]))
    allowed = np.maximum((0.04 if kind == "membrane" else 0.02) * exact[:, 1::3], 0.25)
    share = abs(fast.concentration - fine.concentration[:, 1::3]).max()
    return share, (missed / allowed).max(), (abs(ours - exact[:, 1::3]) / allowed).max()


def with_thresholds_around(document, slack):
    """Each bar three times: with its threshold lower by `slack`, as it is, and higher."""
    bars = {
        f"{name} {side}": bar | {"threshold": bar["threshold"] + side * slack}
        for name, bar in document["bars"].items()
        for side in (-1, 0, 1)
    }
    return document | {"bars": bars}
