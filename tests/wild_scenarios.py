"""Seeded scenarios that combine every feature at the edges of what the checks accept."""

import math

import numpy as np


def wild_scenario(seed):
    """A scenario document. It may be refused; if it is not, it must be solved."""
    random = np.random.default_rng([seed, 18])

    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    def pick(*options):
        return options[random.integers(len(options))]

    def sometimes(chance):
        return random.uniform() < chance

    cover = pick(spread(1e-5, 5e-3), spread(5e-3, 0.15), spread(0.02, 0.08))
    bar, horizon = spread(0.004, 0.06), pick(spread(0.01, 10), 100, 100, spread(100, 3000))
    room = cover + bar + pick(spread(1e-4, 0.01), spread(0.01, 3))
    surface = spread(1, 20)
    found = {
        "concentration_unit": "kg/m^3",
        "concrete": {
            "diffusion": f"{spread(1e-15, 1e-9)} m^2/s",
            "ageing": pick(0, random.uniform(0, 0.6), random.uniform(0.6, 0.99)),
            "initial_chloride": surface * pick(0, 0, 0, 0.1, 1, 1.3),
        },
        "exposure": {"surface_chloride": surface},
        "bars": {"bare": {"threshold": surface * random.uniform(0.01, 1.1)}},
        "analysis": {"horizon": f"{horizon} year", "step": f"{horizon / pick(1, 10, 200)} year"},
    }
    obstacle = pick({}, {"bar_obstructs": True, "bar_diameter": f"{bar} m"})
    spacing = {"bar_spacing": f"{bar + spread(1e-4, 0.5)} m"} if obstacle else {}
    kind = pick("deck", "deck", "deck", "round", "rectangular")
    if kind == "deck":
        found["deck"] = {"thickness": f"{room} m", "cover": f"{cover} m", **obstacle, **spacing}
    else:
        sides = {"width": f"{2 * room} m", "depth": f"{2 * room * spread(1, 3)} m"}
        sides = {"diameter": f"{2 * room} m", **spacing} if kind == "round" else sides
        found["column"] = {"shape": kind, "cover": f"{cover} m", **sides, **obstacle}
    if sometimes(0.3):
        found["exposure"]["convection_zone"] = f"{cover * pick(0.5, 0.999, 1, 1.2)} m"
    if sometimes(0.3):
        found["exposure"]["build_up"] = f"{horizon * pick(0, spread(1e-4, 3))} year"
        if sometimes(0.4):
            life = f"{max(horizon * spread(0.01, 1), 0.01)} year"
            found["sealer"] = {"efficiency": pick(1, 0.5), "life": life, "applications": pick(1, 9)}
    if sometimes(0.1) and horizon < 10:
        found["exposure"]["temperature"] = [f"{10 - 15 * math.cos(m / 2)} degC" for m in range(12)]
        found["concrete"]["temperature_sensitivity"] = "4800 K"
    binds = sometimes(0.3)
    if binds:
        found["concrete"]["binding"] = {"porosity": spread(0.01, 0.3)} | pick(
            {"isotherm": "freundlich", "alpha": spread(0.1, 20), "beta": random.uniform(0.05, 1)},
            {"isotherm": "langmuir", "alpha": spread(0.1, 100), "beta": spread(0.01, 30)},
        )
    if kind != "deck":
        return found
    if sometimes(0.5 if not obstacle else 0.15):
        depth = pick(cover, cover * spread(0.01, 3), 2 * room)
        found["cracks"] = {"depth": f"{depth} m", "spacing": f"{spread(0.01, 50)} m"}
        found["cracks"] |= pick({"model": "boundary"}, {"width": f"{spread(2e-5, 5e-3)} m"})
        found["bars"]["coated"] = found["bars"]["bare"] | {"holidays": f"{spread(0.1, 1e4)} / m"}
        if sometimes(0.3):
            life = pick({}, {"life": f"{horizon * pick(0, spread(1e-4, 1))} year"})
            found["crack_sealing"] = {"age": f"{horizon * pick(0, random.uniform())} year", **life}
    if sometimes(0.25) and not obstacle:
        growth = f"{pick(0, spread(0.01, 3000))} mm/year"
        found["membrane"] = {"defect_spacing": f"{spread(0.02, 30)} m", "defect_growth": growth}
    elif sometimes(0.5) and not binds:
        found["overlays"] = {
            f"layer {number}": {
                "age": f"{horizon * pick(0, 1e-5, random.uniform(), 0.5, 0.99999)} year",
                "milling": f"{cover * pick(0, 1, 0.999, random.uniform())} m",
                "thickness": f"{spread(1e-4, 0.3)} m",
                "diffusion": f"{spread(1e-17, 1e-9)} m^2/s",
                "ageing": pick(0, random.uniform(0, 0.95)),
                "cracked": sometimes(0.5),
            }
            for number in range(pick(1, 2, 3))
        }
    if sometimes(0.3) and not (binds or "cracks" in found or "membrane" in found):
        depths = np.cumsum([spread(1e-4, 0.03) for _ in range(pick(1, 3, 12))])
        found["present_profile"] = {
            "age": f"{horizon * pick(0.001, 0.5, 0.999)} year",
            "depths": [f"{depth} m" for depth in depths],
            "chloride": (surface * random.uniform(0, 1.2, len(depths))).tolist(),
        }
    return found
