"""A bar's life, probability and cost in words, as several documents give them."""

from typing import Any

from ...inputs.scenario.works_tables import DAILY_COSTS
from ..labels.wording import money, part_name, percent, years
from ..statistics.consequences import PresentCost
from ..statistics.summary import BarResult, Curve

#: What cracks add in the first year is worth a sentence from this share of the target on.
_NOTABLE = 0.02


def life(curve: Curve, horizon: float, age: float | None = None) -> str:
    """The service life with its interval, and what remains of it at `age`."""
    text = years(curve.service_life_year, horizon)
    if curve.service_life_low_year not in (None, curve.service_life_high_year):
        ends = (curve.service_life_low_year, curve.service_life_high_year)
        text += " ({} to {})".format(*(years(end, horizon).removesuffix(" years") for end in ends))
    if age is not None:
        text += f"; {remaining(curve, horizon, age)} left at the age of {age:g}"
    return text


def remaining(curve: Curve, horizon: float, age: float) -> str:
    left = curve.remaining_life_year
    return "none" if left == 0 else years(left, max(horizon - age, 0))


def pf(curve: Curve, time: int = -1) -> str:
    """Pf in percent with its interval, at the output time with this index."""
    return percent(curve.pf[time], curve.pf_low[time], curve.pf_high[time])


def pf_at(curve: Curve, age: float) -> str:
    """Pf in percent with its interval, at any age."""
    return percent(*curve.trace.at(age))


def amounts(middle: float | None, low: float | None, high: float | None, scale: float) -> str:
    """A cost with its interval, each with the decimals that suit the size `scale`."""
    return "{} ({} to {})".format(*(money(each, scale) for each in (middle, low, high)))


def mean_cost(cost: PresentCost) -> str:
    return amounts(cost.mean, cost.mean_low, cost.mean_high, cost.mean)


def closure_parts(
    traffic_control: float | None, user_delay: float | None, cost: float
) -> list[str]:
    """A sentence on the parts of a present cost that come from closures, if it has any."""
    if not (traffic_control or user_delay):
        return []
    return [
        f"Of that, the users' delay is {money(user_delay, cost)}. The owner pays "
        f"{money(cost - (user_delay or 0.0), cost)}, with {money(traffic_control, cost)} for "
        "traffic control."
    ]


def closure_cells(cost: PresentCost | None) -> dict[str, str | None]:
    """The closures' parts of a mean cost, by their headings in a table. None if there is none."""
    cells: dict[str, str | None] = {}
    for part in DAILY_COSTS:
        text = money(cost.parts[part], cost.mean) if cost and cost.parts.get(part) else None
        cells[f"Of that, {part_name(part)}"] = text
    return cells


def cost_spread(cost: PresentCost) -> str:
    """The range of costs that holds nine samples in ten."""
    return f"{money(cost.p05, cost.mean)} to {money(cost.p95, cost.mean)}"


def variants(result: Any) -> dict[str, Any]:
    """Each bar of a result, followed by its uncracked reference if the deck has cracks."""
    found = {}
    for name, bar in result.bars.items():
        found[name] = bar
        if result.cracked:
            found[f"{name}, uncracked"] = bar.uncracked
    return found


def early_corrosion(bar: BarResult, target: float) -> list[str]:
    """The share that corrodes at once, and why. The uncracked reference tells the cracks' part."""
    uncracked = bar.uncracked or bar
    found = []
    if uncracked.pf_at_once:
        found.append(
            f"{pf_at(uncracked, 0)} % of the samples corrode at once in sound concrete, as the "
            "chloride at the steel is at the threshold from the start."
        )
    at_once = bar.pf_at_once - uncracked.pf_at_once
    if at_once > 0:
        found.append(
            f"With the cracks that reach the bar, {pf_at(bar, 0)} % do."
            if found
            else f"{pf_at(bar, 0)} % of the decks corrode at once, because cracks reach the bar."
        )
    first_year = (bar.pf_first_year or 0) - (uncracked.pf_first_year or 0)
    if first_year >= max(_NOTABLE * target, 1.5 * at_once):
        sound = f"; without cracks, {pf_at(uncracked, 1)} % do" if uncracked.pf_first_year else ""
        found.append(
            f"{pf_at(bar, 1)} % of the decks corrode within the first year, because cracks reach "
            f"the bar or end close to it{sound}."
        )
    return found
