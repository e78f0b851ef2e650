"""Seeded columns, obstructing bars and isotherms from the corners of the model's range."""

import math

import numpy as np
from extreme_decks import extreme_deck

from chlordeck.inputs.scenario.scenario import Scenario
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.batch import Method
from chlordeck.solvers.solving import solve_batch

#: Each kind with its stated accuracy, and the refinement of the solve that it is held to.
KINDS = {
    "column": (0.003, 2.5),
    "bar": (0.003, 2.5),
    "crossed": (0.006, 1.4),
    "binding": (0.005, 4.0),
    "cracked-binding": (0.005, 2.0),
    "member-binding": (0.005, 2.0),
}
#: Where a front of bound chloride passes the steel, it may do so this share of the age off.
FRONT_SHIFT = 0.02


def extreme_member(kind, seed):
    """A scenario document in kg/m³."""
    random = np.random.default_rng([list(KINDS).index(kind), seed, 1])

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def pick(*options):
        return options[random.integers(len(options))]

    found = extreme_deck(pick("boundary", "strip", "codes"), seed) | {
        "concentration_unit": "kg/m^3"
    }
    cover, bar = float(found["deck"]["cover"].split()[0]), spread(0.006, 0.05)
    room = cover + bar + pick(spread(1e-3, 0.02), spread(0.02, 0.5), spread(0.02, 0.5))
    obstacle = {"bar_diameter": f"{bar} m", "bar_obstructs": True}
    spacing = bar + pick(spread(1e-3, 0.03), spread(0.03, 0.5), spread(0.03, 0.5))
    shape = pick("column", "bar") if kind == "member-binding" else kind
    if kind not in ("crossed", "cracked-binding"):
        del found["cracks"]
    if shape == "column":
        sides = {"width": f"{2 * room} m", "depth": f"{2 * room * pick(1, spread(1, 8))} m"}
        column = {"shape": "rectangular", **sides, **pick({}, obstacle, obstacle)}
        if pick(True, False):
            ring = 2 * max(room, cover + 2 * bar) - 2 * cover - bar
            arc = min(max(spacing, 1.1 * bar), math.pi * ring)
            column = {"shape": "round", "diameter": f"{ring + 2 * cover + bar} m"}
            column |= pick({}, *[obstacle | {"bar_spacing": f"{arc} m"}] * 2)
        found["column"] = column | {"cover": found.pop("deck")["cover"]}
        del found["bars"]["coated"]
    elif shape in ("bar", "crossed"):
        found["deck"] |= obstacle | {"thickness": f"{room} m", "bar_spacing": f"{spacing} m"}
    if kind == "crossed":
        graze = pick(-1, 1) * spread(1e-6, 2e-3)
        beside = pick(cover + random.uniform() * bar, cover + bar + graze)
        found["cracks"]["depth"] = pick(*[found["cracks"]["depth"]] * 3, f"{beside} m")
        found["bars"]["coated"]["holidays"] = f"{spread(3, 100)} / m"
        if "width" in found["cracks"] and seed % 4:  # a refined ageing strip takes minutes
            found["concrete"]["ageing"] = 0
    if kind in ("crossed", "cracked-binding") and "temperature" in found["exposure"]:
        found["analysis"] = {"horizon": "3 year", "step": "0.25 year"}  # months are steps
    if kind.endswith("binding"):
        isotherm = pick(
            {"isotherm": "freundlich", "alpha": spread(0.3, 5), "beta": random.uniform(0.2, 0.8)},
            {"isotherm": "langmuir", "alpha": spread(0.1, 5), "beta": spread(0.02, 1)},
        )
        found["concrete"]["binding"] = isotherm | {"porosity": random.uniform(0.04, 0.15)}
        found["concrete"]["diffusion"] = f"{spread(1e-12, 5e-11)} m^2/s"
        surface = found["exposure"]["surface_chloride"] = spread(2, 25)
        initial = found["concrete"]["initial_chloride"] = pick(0, 0, spread(0.01, 0.5))
        for each in found["bars"].values():
            each["threshold"] = initial + (surface - initial) * each["threshold"]
    return found


def differences(kind, seed, refinement=None):
    """Between a run's solve and a refined one: the worst share, that share with no allowance for
    a front, and the worst initiation time in units of its tolerance."""
    scenario = Scenario.from_document(extreme_member(kind, seed))
    values, times = scenario.nominal(), scenario.times
    rise = (values["exposure.surface_chloride"] - values["concrete.initial_chloride"])[0]
    ours = solve_batch(scenario, values, Method(sharing=bool(seed % 2)))
    shift = FRONT_SHIFT * kind.endswith("binding")
    if shift:  # the cached output times, each between an earlier and a later one
        vars(scenario)["times"] = np.outer(times, [1 - shift, 1, 1 + shift]).ravel()
        order = scenario.times.argsort().argsort()
        scenario.times.sort()
    general = None if kind in ("binding", "cracked-binding") else World().mpi()
    fine = solve_batch(
        scenario,
        values,
        Method(general, refinement or KINDS[kind][1], independent=kind in ("column", "bar")),
    )
    around = (
        fine.concentration[..., order].reshape(*ours.concentration.shape, 3)
        if shift
        else fine.concentration[..., None]
    )
    outside = ours.concentration - ours.concentration.clip(around.min(axis=-1), around.max(axis=-1))
    plain = ours.concentration - around[..., around.shape[-1] // 2]
    ages, exact = np.minimum([ours.initiation, fine.initiation], times[-1])
    allowed = np.maximum((0.02 if KINDS[kind][0] == 0.003 else 0.04) * exact, 0.25)
    return abs(outside).max() / rise, abs(plain).max() / rise, (abs(ages - exact) / allowed).max()
