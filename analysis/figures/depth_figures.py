"""Chloride against depth, with the cover and the thresholds that it is judged by."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.shown_units import DEPTH
from ...inputs.scenario.realization import bar_covers, nominal_deck
from ...inputs.scenario.scenario import Scenario
from ...physics.model import THRESHOLD
from ..labels.wording import by_value, short, unit_label
from ..statistics.depth_profiles import CrackProfiles, DepthProfiles
from . import style

#: By bar, a value as (low, median, high).
_Spreads = Mapping[str, Sequence[float]]


def _frame(ax: Any, unit: str, covers: _Spreads, thresholds: _Spreads) -> None:
    """Label the axes, and mark each bar's cover (m) and its threshold."""
    mats = by_value(covers)
    for cover, names in mats.items():
        low, median, high = DEPTH.scale * np.array(cover)
        subject = "cover" if len(mats) == 1 else f"cover of {short(names)}"
        ax.axvline(median, color="black", linewidth=1.4, label=f"{subject}, {median:.3g} {DEPTH}")
        ax.axvspan(low, high, color="black", alpha=0.07, linewidth=0)
    for index, ((low, median, high), names) in enumerate(by_value(thresholds).items()):
        dashes = style.DASHES[1 + index % 3]
        label = f"threshold of {short(names)}, {median:.3g}"
        ax.axhline(median, color=style.GREY, linestyle=dashes, linewidth=1.4, label=label)
        ax.axhspan(low, high, color="black", alpha=0.07, linewidth=0)
    ax.set(xlabel=f"Depth ({DEPTH})", ylabel=f"Chloride ({unit_label(unit)})", ylim=(0, None))
    style.legend(ax.figure, 3)


def against_depth(profiles: DepthProfiles, unit: str, today: float | None, title: str) -> Figure:
    """The chloride against depth at some ages: medians, and the middle 90 % of the samples."""
    figure, (ax,) = style.panels()
    depth = DEPTH.scale * profiles.depth_m
    for index, (age, (low, median, high)) in enumerate(profiles.chloride.items()):
        label = f"{age:g} years" + (" (today)" if age == today else "")
        style.band(ax, depth, (median, low, high), label, style.series(index, len(depth)), 0.12)
    thresholds = {name: tuple(spread) for name, spread in profiles.thresholds.items()}
    covers = {name: tuple(spread) for name, spread in profiles.cover_m.items()}
    _frame(ax, unit, covers, thresholds)
    ax.set(title=title, xlim=(0, depth[-1]))
    return figure


def on_crack(profiles: CrackProfiles, unit: str, age: float) -> Figure:
    figure, (ax,) = style.panels()
    depth = DEPTH.scale * profiles.depth_m
    cores = {"on a crack": profiles.on_crack, "sound": profiles.sound}
    for index, (label, chloride) in enumerate(cores.items()):
        curves = np.quantile(chloride, (0.5, 0, 1), axis=0)
        style.band(ax, depth, curves, label, style.series(1 - index, len(depth)), 0.12)
    _frame(ax, unit, {name: (cover,) * 3 for name, cover in profiles.cover_m.items()}, {})
    ax.set(title=f"Cores at {age:g} years", xlim=(0, depth[-1]))
    return figure


def present_profile(scenario: Scenario) -> Figure:
    figure, (ax,) = style.panels()
    profile = scenario.tables.present_profile
    assert profile is not None
    depth = DEPTH.scale * np.array(profile.depths)
    ax.plot(depth, profile.chloride, "o-", label=f"measured at {profile.age:g} years")
    deck = nominal_deck(scenario)
    is_models = scenario.tables.model_gives(THRESHOLD)
    bars = {} if is_models else dict(zip(scenario.tables.bars, deck.bars, strict=True))
    thresholds = {name: (float(bar.threshold),) * 3 for name, bar in bars.items()}
    then = bar_covers(scenario, deck, profile.age)
    covers = {name: (float(cover),) * 3 for name, cover in then.items()}
    _frame(ax, scenario.tables.concentration_unit, covers, thresholds)
    ax.set_xlim(0, None)
    return figure
