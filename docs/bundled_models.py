"""Draws the figure of each bundled model."""

from pathlib import Path

import numpy as np
from scipy.special import erfc

import chlordeck
from chlordeck.analysis.figures import style

YEAR = 365.25 * 86400
SEASONS = {19.25: "drying", 19.5: "driest", 19.75: "wetting", 20.0: "wettest"}
THICK = {"color": style.GREY, "linewidth": 3, "alpha": 0.5}


def solve(name, changes):
    return chlordeck.solve(chlordeck.load_scenario(name, changes, model=f"{name}.py"))


def look(index):
    return style.series(index) | {"marker": ""}


def profile(function):
    """The depth in mm and the values, at the start of the assessed length."""
    x, y, _ = function.function_space.tabulate_dof_coordinates().T
    line = np.flatnonzero(x < 1e-9)
    line = line[np.argsort(-y[line])]
    return -1000 * y[line], function.x.array[line]


def along(function, depth):
    """The place along the bar and the values, on the line of nodes at a depth."""
    x, y, _ = function.function_space.tabulate_dof_coordinates().T
    line = np.flatnonzero(abs(y + depth) < 1e-9)
    line = line[np.argsort(x[line])]
    return x[line], function.x.array[line]


def wetting_drying(salt, water):
    result = solve("wetting-drying", {"analysis.step": "3 month", "analysis.refinement": 2})
    for index, (age, season) in enumerate(SEASONS.items()):
        salt.plot(*profile(result.field("total chloride", age)), label=season, **look(index))
        water.plot(*profile(result.field("saturation", age)), **look(index))
    depth = np.linspace(0, 60)
    plain = erfc(depth / 2000 / np.sqrt(3e-12 * YEAR * 20))
    salt.plot(depth, plain, label="saturated: erfc", **THICK)
    salt.set(xlabel="Depth (mm)", ylabel="Chloride (% binder)", xlim=(0, 60), ylim=(0, 2.6))
    water.set(xlabel="Depth (mm)", ylabel="Saturation", xlim=(0, 60))
    return "The 20th year, with assumed values"


def carbonating(salt, front):
    result = solve("carbonating", {"analysis.refinement": 2})
    for index, age in enumerate((10, 30, 60)):
        chloride = profile(result.field("total chloride", age))
        salt.plot(*chloride, label=f"{age} years", **look(index))
        front.plot(*profile(result.field("carbonated", age)), **look(index))
    depth = np.linspace(0, 100)
    plain = 0.6 * erfc(depth / 2000 / np.sqrt(1e-12 * YEAR * 60))
    salt.plot(depth, plain, label="60 years without CO₂: erfc", **THICK)
    salt.set(xlabel="Depth (mm)", ylabel="Chloride (% binder)", xlim=(0, 100), ylim=(0, 0.65))
    front.set(xlabel="Depth (mm)", ylabel="Degree of carbonation", xlim=(0, 100))
    return "Carbonation under salt, with assumed values"


def macrocell(salt, half_cell):
    result = solve("macrocell", {"deck.cover": "60 mm", "analysis.refinement": 1.5})
    for index, age in enumerate((20, 25, 35, 50)):
        at_steel = along(result.field("chloride", age), 0.06)
        salt.plot(*at_steel, label=f"{age} years", **look(index))
        x, volts = along(result.field("potential", age), 0.0)
        half_cell.plot(x, 1000 * volts, **look(index))
    salt.axhline(0.3, label="threshold", **THICK)
    place = {"xlabel": "Along the bar (m)", "xlim": (0, 1)}
    salt.set(ylabel="Chloride at the steel (% binder)", ylim=(0, 0.5), **place)
    half_cell.set(ylabel="Potential on the top (mV, CSE)", **place)
    return "The macrocell under a crack at 0.5 m, with assumed values"


for draw in (wetting_drying, carbonating, macrocell):
    with style.drawing():
        figure, axes = style.panels(2)
        style.title(figure, draw(*axes))
        style.legend(figure, 5)
        name = draw.__name__.replace("_", "-")
        style.save(figure, Path(__file__).with_name("figures") / f"{name}.png")
