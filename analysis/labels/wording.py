"""Numbers and names in words, the same on the terminal, in a figure and on the page."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...common.shown_units import AREA


def percent(value: float, low: float, high: float) -> str:
    """A probability and its interval in percent, with the digits that the interval calls for."""
    if low == high:  # nothing is random
        return f"{100 * value:.3g}"
    digits = max(1, math.ceil(-math.log10(100 * (high - low)) + 0.5))
    return "{1:.{0}f} ({2:.{0}f}-{3:.{0}f})".format(digits, 100 * value, 100 * low, 100 * high)


def years(age: float | None, horizon: float) -> str:
    return (
        f"more than {horizon:g} years" if age is None else f"{age:.{1 if age >= 3 else 2}f} years"
    )


def money(value: float | None, scale: float) -> str:
    """An amount per m², as `per_area` has it, with the decimals that suit the size `scale`."""
    value = (value or 0.0) / AREA.scale
    scale = scale / AREA.scale
    size = math.floor(math.log10(abs(scale) if abs(scale) >= 1e-5 else 1))
    digits = 0 if size >= 3 else min(max(2 - size, 1), 6)
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def per_area(currency: str | None) -> str:
    return f"{short(currency)}/{AREA}" if currency else f"per {AREA}"


def part_name(part: str) -> str:
    """The words for a part of a present cost."""
    return "users' delay" if part == "user_delay" else part.replace("_", " ")


def target_text(probability: float, beta: float | None = None) -> str:
    """A target in percent, with its reliability index if it was given as one."""
    if beta is None:
        return f"{100 * probability:g} %"
    return f"{100 * probability:.3g} % (β = {beta:g})"


def short(text: str, width: int = 40) -> str:
    """A user's text on one line, cut to fit a figure."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= width else text[: width - 1] + "…"


def slug(name: str) -> str:
    """A part of a file name, from a user's text."""
    return "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40]


def unit_label(unit: str) -> str:
    return (
        short(unit)
        .replace("1e-12 ", "10⁻¹² ")
        .replace("^3", "³")
        .replace("mm^2", "mm²")
        .replace("ohm ", "Ω·")
    )


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def by_value(values: Mapping[str, Any]) -> dict[Any, str]:
    """Each distinct value, with the names that share it in words."""
    return {
        value: listed([name for name in values if values[name] == value])
        for value in values.values()
    }
