"""Seeded overlays, sealed cracks and sealers from the corners of the model's range."""

import math

import numpy as np
from extreme_decks import extreme_deck, with_thresholds_around

from chlordeck.inputs.scenario.scenario import Scenario
from chlordeck.sampling.ranks.world import World
from chlordeck.solvers.batch import Method
from chlordeck.solvers.solving import solve_batch

#: Each kind with its stated accuracy, and the refinement of the solve that it is held to.
KINDS = {
    "overlay": (0.005, 3.0),
    "cracked-overlay": (0.005, 2.0),
    "sealing": (0.005, 2.0),
    "sealer": (0.003, 2.0),
    "barred-overlay": (0.005, 2.0),
    "binding-overlay": (0.005, 2.0),
    "debonding": (0.005, 3.0),
    "cracked-debonding": (0.005, 2.0),
    "barred-debonding": (0.005, 2.0),
    "mats": (0.005, 3.0),
    "cracked-mats": (0.005, 2.0),
}


def extreme_repair(kind, seed):
    """A scenario document with surface − initial = 1."""
    random = np.random.default_rng([list(KINDS).index(kind), seed, 2])

    debonds, has_mats = kind.endswith(("debonding", "mats")), kind.endswith("mats")
    kind = kind.replace("debonding", "overlay").replace("mats", "overlay")

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def pick(*options):
        return options[random.integers(len(options))]

    found = extreme_deck(pick("boundary", "strip", "strip", "codes"), seed)
    cover, horizon = (
        float(text.split()[0]) for text in (found["deck"]["cover"], found["analysis"]["horizon"])
    )

    def age():
        return f"{horizon * pick(0, spread(1e-3, 0.1), *random.uniform(0, 1, 3))} year"

    if "overlay" in kind:
        found["overlays"] = {
            f"layer {number}": {
                "age": age(),
                "milling": f"{cover * pick(0, 2, *random.uniform(0, 1, 3))} m",
                "thickness": f"{spread(0.005, 0.1)} m",
                "diffusion": f"{spread(2e-14, 3e-11)} m^2/s",
                "ageing": pick(0, random.uniform(0, 0.6), random.uniform(0, 0.9)),
                "cracked": kind == "cracked-overlay" and pick(True, False),
            }
            for number in range(pick(1, 1, 2, 3))
        }
    if kind == "sealing" or (kind == "cracked-overlay" and pick(True, False, False)):
        life = pick({}, *[{"life": f"{horizon * spread(0.003, 0.7)} year"}] * 2)
        found["crack_sealing"] = {"age": age(), **life}
    if kind == "sealer":
        found["exposure"]["build_up"] = f"{horizon * spread(0.02, 1)} year"
        found["sealer"] = {
            "efficiency": pick(1, random.uniform()),
            "life": f"{horizon * spread(0.01, 0.5)} year",
            "applications": pick(1, 3, 12),
        }
    if kind in ("overlay", "barred-overlay", "binding-overlay") or (
        kind == "sealer" and pick(True, False)
    ):
        del found["cracks"]
    if kind == "barred-overlay":
        bar = spread(0.008, 0.04)
        found["deck"] |= {
            "thickness": f"{cover + bar + spread(0.005, 0.3)} m",
            "bar_obstructs": True,
            "bar_diameter": f"{bar} m",
            "bar_spacing": f"{bar + spread(0.02, 0.3)} m",
        }
    if kind == "binding-overlay":
        isotherm = pick(
            {"isotherm": "langmuir", "alpha": spread(0.05, 1), "beta": spread(0.01, 1)},
            {"isotherm": "freundlich", "alpha": spread(0.05, 0.5), "beta": spread(0.25, 0.9)},
        )
        found["concentration_unit"] = "kg/m^3"
        found["concrete"]["binding"] = isotherm | {"porosity": 0.1}
    for layer in found["overlays"].values() if debonds else ():
        layer["life"] = f"{horizon * pick(spread(1e-4, 0.1), *random.uniform(0, 0.7, 3))} year"
    if debonds and "convection_zone" not in found["exposure"] and pick(True, False, False):
        found["waterproofings"] = {
            name: {"age": age(), "life": f"{horizon * spread(0.01, 0.4)} year"} for name in "ab"
        }
    if has_mats:
        room = float(found["deck"]["thickness"].split()[0]) - cover
        lower = {"cover": f"{cover + min(cover * spread(0.03, 3), 0.95 * room)} m"}
        found["bars"]["lower"] = lower | {"threshold": spread(0.02, 0.5)}
    initial = found["concrete"]["initial_chloride"] = pick(0, 0, random.uniform(0, 0.3))
    found["exposure"]["surface_chloride"] += initial
    for bar in found["bars"].values():
        bar["threshold"] += initial
    return found


def differences(kind, seed, refinement=None, by_dolfinx=True):
    """Between a run's solve and a refined one: the worst share, and the worst initiation time in
    units of its tolerance, with an allowance and without. A peak that only just touches the
    threshold has no sure crossing, so the allowance is a threshold lower or higher by the accuracy.
    """
    document, (accuracy, finer) = extreme_repair(kind, seed), KINDS[kind]
    scenario = Scenario.from_document(document)
    ours = solve_batch(scenario, scenario.nominal(), Method(sharing=bool(seed % 2)))
    scenario = Scenario.from_document(with_thresholds_around(document, accuracy))
    method = Method(World().mpi() if by_dolfinx else None, refinement or finer)
    fine = solve_batch(scenario, scenario.nominal(), method)
    ages, exact = (np.minimum(each.initiation, scenario.times[-1]) for each in (ours, fine))
    missed = abs(ages - ages.clip(exact[:, 0::3], exact[:, 2::3]))
    allowed = np.maximum(0.04 * exact[:, 1::3], 0.25)
    share = abs(ours.concentration - fine.concentration[:, 1::3]).max()
    return share, (missed / allowed).max(), (abs(ages - exact[:, 1::3]) / allowed).max()
