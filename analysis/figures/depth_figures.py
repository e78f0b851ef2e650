"""Chloride against depth, with the cover and the thresholds that it is judged by."""

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ..labels.wording import by_value, short, unit_label
from ..statistics.depth_profiles import CrackProfiles, DepthProfiles
from . import style


def against_depth(profiles: DepthProfiles, unit: str, today: float | None, title: str) -> Figure:
    """Medians as lines, and the middle 90 % of the decks as bands."""
    figure, (ax,) = style.panels()
    depth = DEPTH.scale * profiles.depth_m
    for index, (age, (low, median, high)) in enumerate(profiles.chloride.items()):
        look = style.series(index, len(depth))
        ax.plot(
            depth, median, label=f"{age:g} years" + (" (today)" if age == today else ""), **look
        )
        ax.fill_between(depth, low, high, color=look["color"], alpha=0.12, linewidth=0)
    low, median, high = DEPTH.scale * profiles.cover_m
    ax.axvline(median, color="black", linewidth=1.4, label=f"cover, {median:.3g} {DEPTH}")
    ax.axvspan(low, high, color="black", alpha=0.07, linewidth=0)
    spreads = {name: tuple(spread) for name, spread in profiles.thresholds.items()}
    for index, ((low, median, high), names) in enumerate(by_value(spreads).items()):
        dashes = style.DASHES[1 + index % 3]
        label = f"threshold of {short(names)}, {median:.3g}"
        ax.axhline(median, color=style.GREY, linestyle=dashes, linewidth=1.4, label=label)
        ax.axhspan(low, high, color="black", alpha=0.07, linewidth=0)
    ax.set(
        title=title,
        xlabel=f"Depth ({DEPTH})",
        ylabel=f"Chloride ({unit_label(unit)})",
        xlim=(0, depth[-1]),
        ylim=(0, None),
    )
    style.legend(figure, 3)
    return figure


def on_crack(profiles: CrackProfiles, unit: str, age: float) -> Figure:
    figure, (ax,) = style.panels()
    depth, cores = (
        DEPTH.scale * profiles.depth_m,
        {"on a crack": profiles.on_crack, "sound": profiles.sound},
    )
    for index, (label, chloride) in enumerate(cores.items()):
        look = style.series(1 - index, len(depth))
        low, median, high = np.quantile(chloride, (0, 0.5, 1), axis=0)
        ax.plot(depth, median, label=label, **look)
        ax.fill_between(depth, low, high, color=look["color"], alpha=0.12, linewidth=0)
    cover = f"cover, {DEPTH.text(profiles.cover_m)}"
    ax.axvline(DEPTH.scale * profiles.cover_m, color="black", linewidth=1.4, label=cover)
    ax.set(
        title=f"Cores at {age:g} years",
        xlabel=f"Depth ({DEPTH})",
        ylabel=f"Chloride ({unit_label(unit)})",
        xlim=(0, depth[-1]),
        ylim=(0, None),
    )
    style.legend(figure)
    return figure
