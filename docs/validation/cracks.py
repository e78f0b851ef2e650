"""Florida's cores through cracks: python docs/validation/cracks.py florida_cores.csv"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special, stats

import chlordeck
from chlordeck.analysis.figures import style
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.sampling.store import assessments
from chlordeck.solvers.cores import Coring, profile
from chlordeck.solvers.lattice import solver

#: Ratios are of (chloride + FLOOR), in lb/yd³. A measurement has this sd in its logarithm.
FLOOR, ERROR = 0.1, 0.3
WATERLINE = 1.5  # ft
CRACK = {"depth": "1 m", "spacing": "2 m", "width": "0.15 mm"}
LOGS = np.linspace(np.log(1e-13), np.log(1e-6), 57)  # of a strip's coefficient


def pairs(path):
    """Each cracked core with a deep slice, and the fit of the sound core nearest in elevation."""
    cores = pd.read_csv(path)
    for name in ("CalD", "CalCs", "CalCo", "G", "Cdepth"):
        cores[name] = pd.to_numeric(cores[name], errors="coerce")
    sound = cores[cores.Crack == "s"].dropna(subset=["CalD", "CalCs", "CalCo"])
    for core in cores[cores.Crack == "c"].dropna(subset=["G", "Cdepth"]).itertuples():
        gaps = abs(sound.Elevation[sound.Bridge == core.Bridge] - core.Elevation)
        if gaps.min() <= 1:
            yield core, sound.loc[gaps.idxmin()]


def scenario_of(core, fit):
    return chlordeck.load_scenario(
        {
            "concentration_unit": "lb/yd^3",
            "deck": {"thickness": "600 mm", "cover": f"{core.Cdepth} in"},
            "concrete": {"diffusion": f"{fit.CalD} in^2/year", "initial_chloride": fit.CalCo},
            "exposure": {"surface_chloride": fit.CalCs},
            "cracks": CRACK | {"offset": 0.25},
            "bars": {"black": {"threshold": 200}},
            "analysis": {"horizon": f"{core.Age} year", "step": f"{core.Age} year"},
        }
    )


def predicted(scenario, core, changes):
    member = nominal_member(scenario.with_changes(changes))
    coring, depths = Coring(core.Age, True, 0.045), np.array([0.0254 * core.Cdepth])
    return profile(member, coring, depths, 1.5, lambda _: solver.solve).item()


def likelihood(scenario, core, folder):
    """At each of LOGS, from an assessment of this core alone under a very wide prior."""
    prior = {"dist": "lognormal", "mean": 5e-9, "cov": 20, "unit": "m^2/s", "scope": "structure"}
    seen = {"age": f"{core.Age} year", "depths": f"{core.Cdepth} in", "chloride": core.G}
    seen |= {"error": ERROR * (core.G + FLOOR), "on_crack": True, "diameter": "45 mm"}
    changed = scenario.with_changes({"cracks.diffusion": prior, "cores": [seen]})
    options = {"samples": 64, "structures": 1024, "ranks": 1, "force": True}
    try:
        table = assessments.read(chlordeck.assess(changed, folder / "a.h5", **options).file).table
    except chlordeck.InputError as error:
        if "conflict" not in str(error):
            raise
        return None
    order = table["inputs/cracks.diffusion"].argsort()
    logs = np.log(table["inputs/cracks.diffusion"][order])
    return np.interp(LOGS, logs, table["cores/log_likelihood"][order, 0])


def population(likelihoods):
    """The weights on LOGS of the lognormal law under which these cores are likeliest."""
    means, sds = np.meshgrid(LOGS[8:-8], np.linspace(0.3, 4, 38))
    weights = stats.norm.logpdf(LOGS, means.reshape(-1, 1), sds.reshape(-1, 1))
    weights -= special.logsumexp(weights, axis=1, keepdims=True)
    best = sum(special.logsumexp(weights + each, axis=1) for each in likelihoods).argmax()
    return np.exp(weights[best]), np.exp(means.flat[best]), sds.flat[best]


def band(curve, weights):
    """The 5, 50 and 95 % quantiles of a measurement, plus FLOOR."""
    values = np.linspace(np.log(FLOOR) - 2, np.log(200), 2000)
    below = special.ndtr((values[:, None] - np.log(curve + FLOOR)) / ERROR) @ weights
    return np.exp(np.interp([0.05, 0.5, 0.95], below, values))


def describe(name, ratios):
    print(
        f"{name}: median {np.median(ratios):.2f}, from {ratios.min():.2g} to {ratios.max():.3g}; "
        f"{sum((ratios >= 0.5) & (ratios <= 2))} of {len(ratios)} within a factor of 2, and "
        f"{sum(ratios < 0.5)} lower"
    )


def draw(measured, models, is_low):
    with style.drawing():
        figure, axes = style.panels(len(models), columns=2, sharex=True, sharey=True)
        groups = {"above 1.5 ft": ~is_low, "within 1.5 ft of high tide": is_low}
        for ax, (name, values) in zip(axes, models.items(), strict=True):
            ends = np.array([0.08, 80])
            ax.fill_between(ends, ends / 2, 2 * ends, color=style.GREY, alpha=0.15, linewidth=0)
            for index, (label, own) in enumerate(groups.items()):
                look = style.series(index) | {"linestyle": "", "markevery": 1}
                ax.loglog(measured[own], values[own], label=label, **look)
            ax.set(title=name, xlim=ends, ylim=ends)
            for axis in (ax.xaxis, ax.yaxis):
                axis.set_major_formatter("{x:g}")
        for ax in axes[2:]:
            ax.set_xlabel("Measured + 0.1 (lb/yd³)")
        for ax in axes[::2]:
            ax.set_ylabel("Predicted + 0.1 (lb/yd³)")
        style.legend(figure)
        style.save(figure, Path(__file__).parents[1] / "figures" / "validation-cracks.png")


def main(path):
    logging.getLogger("chlordeck").setLevel(logging.ERROR)
    cores = [(core, scenario_of(core, fit)) for core, fit in pairs(path)]
    measured = np.array([core.G + FLOOR for core, _ in cores])
    is_low = np.array([core.Elevation <= WATERLINE for core, _ in cores])
    bridges = np.array([core.Bridge for core, _ in cores])
    papers = {
        "Boundary crack": {"cracks.model": "boundary", "cracks.width": None},
        "Strip, 14e-10 m²/s": {},
        "No crack": {"cracks": None},
    }
    models = {
        name: FLOOR + np.array([predicted(scenario, core, changes) for core, scenario in cores])
        for name, changes in papers.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        learnt = [likelihood(scenario, core, Path(folder)) for core, scenario in cores]
    print("No coefficient explains", [b for b, e in zip(bridges, learnt, strict=True) if e is None])

    def taught_by(chosen):
        return population([learnt[k] for k in np.flatnonzero(chosen) if learnt[k] is not None])

    bands = []
    for (core, scenario), low, bridge in zip(cores, is_low, bridges, strict=True):
        strips = ({"cracks.diffusion": f"{value} m^2/s"} for value in np.exp(LOGS))
        curve = np.array([predicted(scenario, core, strip) for strip in strips])
        bands.append(band(curve, taught_by((is_low == low) & (bridges != bridge))[0]))
    lows, models["Strip, learnt on the other bridges"], highs = np.transpose(bands)
    for name, values in models.items():
        describe(name, values / measured)
    for name, own in (("Above", ~is_low), ("Near the waterline", is_low)):
        describe(name, (models["Strip, learnt on the other bridges"] / measured)[own])
        _, median, sd = taught_by(own)
        print(
            f"  the band holds {sum(((lows <= measured) & (measured <= highs))[own])}, and "
            f"{sum((measured > highs)[own])} lie above; its ends are a median factor of "
            f"{np.median((highs / lows)[own]):.0f} apart. From all: {median:.2g} m^2/s, sd {sd:.2g}"
        )
    draw(measured, models, is_low)


if __name__ == "__main__":
    main(sys.argv[1])
