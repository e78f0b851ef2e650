"""Numbers and names in words, the same on the terminal, in a figure and on the page."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..statistics.consequences import PresentCost
    from ..statistics.summary import Curve


def percent(value: float, low: float, high: float) -> str:
    """A probability and its interval in percent, with the digits that the interval calls for."""
    digits = max(1, math.ceil(-math.log10(100 * (high - low)) + 0.5))
    return "{1:.{0}f} ({2:.{0}f}-{3:.{0}f})".format(digits, 100 * value, 100 * low, 100 * high)


def years(age: float | None, horizon: float) -> str:
    return (
        f"more than {horizon:g} years" if age is None else f"{age:.{1 if age >= 3 else 2}f} years"
    )


def life(curve: "Curve", horizon: float, age: float | None = None) -> str:
    """The service life with its interval, and what remains of it at `age`."""
    text = years(curve.service_life_year, horizon)
    if curve.service_life_low_year is not None:
        ends = (curve.service_life_low_year, curve.service_life_high_year)
        text += " ({} to {})".format(*(years(end, horizon).removesuffix(" years") for end in ends))
    if age is not None:
        text += f"; {remaining(curve, horizon, age)} left at the age of {age:g}"
    return text


def remaining(curve: "Curve", horizon: float, age: float) -> str:
    left = curve.remaining_life_year
    return "none" if left == 0 else years(left, max(horizon - age, 0))


def money(value: float | None, scale: float) -> str:
    """With the decimals that suit an amount of the size `scale`."""
    size = math.floor(math.log10(abs(scale) or 1))
    digits = 0 if size >= 3 else min(max(2 - size, 1), 6)
    return f"{round(value or 0.0, digits) + 0.0:,.{digits}f}"


def per_area(currency: str | None) -> str:
    return f"{short(currency)}/m²" if currency else "per m²"


def mean_cost(cost: "PresentCost") -> str:
    """With its interval."""
    ends = (cost.mean, cost.mean_low, cost.mean_high)
    return "{} ({} to {})".format(*(money(end, cost.mean) for end in ends))


def cost_spread(cost: "PresentCost") -> str:
    """The range that holds nine samples in ten."""
    return f"{money(cost.p05, cost.mean)} to {money(cost.p95, cost.mean)}"


def variants(result: Any) -> dict[str, Any]:
    """Each bar, followed by its uncracked twin if the deck has cracks."""
    found = {}
    for name, bar in result.bars.items():
        found[name] = bar
        if result.cracked:
            found[f"{name}, uncracked"] = bar.uncracked
    return found


def short(text: str, width: int = 40) -> str:
    """A user's text on one line, cut to fit a figure."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= width else text[: width - 1] + "…"


def unit_label(unit: str) -> str:
    return short(unit).replace("1e-12 ", "10⁻¹² ").replace("^3", "³")


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def by_value(values: Mapping[str, Any]) -> dict[Any, str]:
    """Each distinct value, with the names that share it in words."""
    return {
        value: listed([name for name in values if values[name] == value])
        for value in values.values()
    }


def columns(rows: Sequence[Sequence[str]], left: int = 0) -> str:
    """Aligned columns, the first `left` of them to the left."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if index < left else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
