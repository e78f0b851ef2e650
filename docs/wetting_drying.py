"""Draws figures/wetting-drying.png."""

from pathlib import Path

import numpy as np
from scipy.special import erfc

import chlordeck
from chlordeck.analysis.figures import style

SEASONS = {19.25: "drying", 19.5: "driest", 19.75: "wetting", 20.0: "wettest"}
DIFFUSION = 3e-12 * 365.25 * 86400


def profile(function):
    x, y, _ = function.function_space.tabulate_dof_coordinates().T
    line = np.flatnonzero(x < 1e-9)
    line = line[np.argsort(-y[line])]
    return -1000 * y[line], function.x.array[line]


changes = {"analysis.step": "3 month", "analysis.refinement": 2}
scenario = chlordeck.load_scenario("wetting-drying", changes, model="wetting-drying.py")
result = chlordeck.solve(scenario)
with style.drawing():
    figure, (salt, water) = style.panels(2)
    for index, (age, season) in enumerate(SEASONS.items()):
        look = style.series(index) | {"marker": ""}
        salt.plot(*profile(result.field("total chloride", age)), label=season, **look)
        water.plot(*profile(result.field("saturation", age)), **look)
    depth = np.linspace(0, 60)
    plain = erfc(depth / 2000 / np.sqrt(DIFFUSION * 20))
    salt.plot(depth, plain, color=style.GREY, linewidth=3, alpha=0.5, label="saturated: erfc")
    salt.set(xlabel="Depth (mm)", ylabel="Chloride (% binder)", xlim=(0, 60), ylim=(0, 2.6))
    water.set(xlabel="Depth (mm)", ylabel="Saturation", xlim=(0, 60))
    style.title(figure, "The 20th year, with assumed values")
    style.legend(figure, 5)
    style.save(figure, Path(__file__).with_name("figures") / "wetting-drying.png")
