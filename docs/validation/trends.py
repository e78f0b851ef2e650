"""Fitted scenarios against later measurements.

python docs/validation/trends.py marine-surface-chloride.csv diffusion-at-five-ages.csv

Each measured value becomes an exact erfc profile, which `fit` then takes as it would a core.
"""

import logging
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import erfc

import chlordeck
from chlordeck.analysis.figures import style
from chlordeck.analysis.fitting.fitted_scenario import scenario_text
from chlordeck.analysis.fitting.least_squares import fit_profile
from chlordeck.analysis.fitting.series import Series
from chlordeck.inputs.chloride import ChlorideUnit
from chlordeck.inputs.scenario.realization import realize_batch
from chlordeck.sampling.draws.samples import draw

AGE, VALUE = "Exposure time", "Surface chloride concentration"
DAYS, YEAR = np.array([28, 90, 180, 360, 720]), 365.25 * 86400
LEVELS = (0.05, 0.5, 0.95)


def members(ages, surfaces, diffusions):
    """Samples of the scenario that is fitted to these values."""
    shares, fits = np.linspace(0.1, 2, 10), []
    for age, surface, diffusion in np.broadcast(ages, surfaces, diffusions):
        depths = 2 * np.sqrt(diffusion * age * YEAR) * shares
        fits.append(fit_profile("", depths, surface * erfc(shares), age, 0.0, 0, None))
    text = scenario_text(Series.of("", fits), ChlorideUnit.parse("% concrete"), None, None)
    scenario = chlordeck.load_scenario(tomllib.loads(text), {"analysis.sampler": "sobol"})
    return realize_batch(scenario, draw(scenario, 0, 8192))


def describe(name, bands, measured):
    low, median, high = bands.T / measured
    print(
        f"{name}: the band holds {sum((low <= 1) & (high >= 1))} of {len(low)}, and "
        f"{sum(high < 1)} lie above it; median ratio {np.median(median):.2f}, from "
        f"{median.min():.2f} to {median.max():.2f}; its ends are a median factor of "
        f"{np.median(high / low):.2f} apart, and at most {max(high / low):.1f}"
    )


def draw_bands(name, bands, measured, groups, label):
    order = np.argsort(bands[:, 1] / measured).argsort() + 1
    with style.drawing():
        figure, (ax,) = style.panels()
        for index, (group, own) in enumerate(groups.items()):
            low, median, high = (bands.T / measured)[:, own]
            look = style.series(index) | {"linestyle": "", "markevery": 1}
            ax.vlines(order[own], low, high, color=look["color"], alpha=0.5)
            ax.semilogy(order[own], median, label=group, **look)
        ax.axhline(1, color="black", linewidth=1)
        ax.set(xlabel="Series, in the order of their ratios", ylabel=label)
        ax.set_yticks([tick for tick in (0.1, 0.25, 0.5, 1, 2, 4, 10) if tick < ax.get_ylim()[1]])
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        style.legend(figure)
        style.save(figure, Path(__file__).parents[1] / "figures" / f"validation-{name}.png")


def surface_values(path):
    table = pd.read_csv(path)
    groups = table.groupby([name for name in table if name not in (AGE, VALUE)], sort=False)
    series = [rows for _, rows in groups if rows[AGE].nunique() >= 3]
    logs = [np.log(rows[[AGE, VALUE]].to_numpy().T) for rows in series[::2]]
    lines = [np.polyfit(*each, 1, full=True) for each in logs]
    exponents = [line[0][0] for line in lines]
    squares = [line[1][0] / (len(each[0]) - 2) for line, each in zip(lines, logs, strict=True)]
    print(
        f"Every second series: exponent {np.mean(exponents):.2f} ± {np.std(exponents, ddof=1):.2f}"
        f", scatter {np.sqrt(np.mean(squares)):.2f}"
    )
    bands, measured = [], []
    for rows in series:
        last = rows[AGE].max()
        early = rows[rows[AGE] <= last / 2]
        found = members(early[AGE], early[VALUE], 1e-12).surface_at(np.array([[last]]))
        bands.append(np.quantile(found, LEVELS))
        measured.append(rows[VALUE][rows[AGE] == last].mean())
    bands, measured, is_test = np.array(bands), np.array(measured), np.arange(len(series)) % 2 == 1
    describe("All", bands, measured)
    describe("The other half", bands[is_test], measured[is_test])
    groups = {"blind": is_test, "gave the allowance": ~is_test}
    draw_bands("surface", bands, measured, groups, "Predicted / measured surface chloride")


def diffusion_values(path):
    values = 1e-12 * pd.read_csv(path)[[f"Da_{days}" for days in DAYS]].to_numpy()
    ages, bands = DAYS / 365.25, []
    for mix in values:
        tau = members(ages[:3], 0.5, mix[:3]).diffusivity.tau(np.array([[ages[-1]]]))
        bands.append(np.quantile(tau / ages[-1] / YEAR, LEVELS))
    describe("Diffusion", np.array(bands), values[:, -1])
    groups = {"median and 90 % band": np.ones(len(values), bool)}
    draw_bands("ageing", np.array(bands), values[:, -1], groups, "Predicted / measured D")


if __name__ == "__main__":
    logging.getLogger("chlordeck").setLevel(logging.ERROR)
    surface_values(sys.argv[1])
    diffusion_values(sys.argv[2])
