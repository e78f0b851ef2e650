"""A bar's life and cost in words."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..labels.wording import money, years

if TYPE_CHECKING:  # the command line loads this module before it needs NumPy
    from ..statistics.consequences import PresentCost
    from ..statistics.summary import Curve


def life(curve: "Curve", horizon: float, age: float | None = None) -> str:
    """The service life with its interval, and what remains of it at `age`."""
    text = years(curve.service_life_year, horizon)
    if curve.service_life_low_year not in (None, curve.service_life_high_year):
        ends = (curve.service_life_low_year, curve.service_life_high_year)
        text += " ({} to {})".format(*(years(end, horizon).removesuffix(" years") for end in ends))
    if age is not None:
        text += f"; {remaining(curve, horizon, age)} left at the age of {age:g}"
    return text


def remaining(curve: "Curve", horizon: float, age: float) -> str:
    left = curve.remaining_life_year
    return "none" if left == 0 else years(left, max(horizon - age, 0))


def mean_cost(cost: "PresentCost") -> str:
    """With its interval."""
    ends = (cost.mean, cost.mean_low, cost.mean_high)
    return "{} ({} to {})".format(*(money(end, cost.mean) for end in ends))


def cost_spread(cost: "PresentCost") -> str:
    """The range that holds nine samples in ten."""
    return f"{money(cost.p05, cost.mean)} to {money(cost.p95, cost.mean)}"


def variants(result: Any) -> dict[str, Any]:
    """Each bar, followed by its uncracked reference if the deck has cracks."""
    found = {}
    for name, bar in result.bars.items():
        found[name] = bar
        if result.cracked:
            found[f"{name}, uncracked"] = bar.uncracked
    return found


def solved_by(route: Sequence[str]) -> str:
    return f"Route: {', '.join(route)}." if route else ""
