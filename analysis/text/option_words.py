"""The tables of a structure's options, which the terminal and the page share."""

from typing import TYPE_CHECKING

from ...common.shown_units import AREA
from ..labels.wording import money, per_area, short, target_text
from ..statistics.recommendation import amount, quoted, titled
from .assessment_words import Rows, share, share_band

if TYPE_CHECKING:
    from ..statistics.decision import OptionsResult


def ranking(result: "OptionsResult") -> Rows:
    unit, rows = per_area(result.currency), []
    header = ["option", "most that corrodes (mean)", "damaged at the horizon (median)"]
    if is_priced := bool(result.budget):
        header += [f"mean present cost, {unit}", "cheapest in"]
    for option in result.ranking:
        bar = result.bar_of(option.name)
        damaged = share_band(*bar.damage.trace.at(bar.trace.ages[-1])) if bar.damage else "–"
        row = [
            titled(option.name, result),
            f"{share(result.highest_share(option.name))} %",
            damaged,
        ]
        if is_priced and (cost := bar.present_cost):
            mean, low, high = (money(each, cost.mean) for each in (cost.mean, cost.low, cost.high))
            row += [
                f"{mean} ({low} to {high})",
                f"{100 * (option.probability_cheapest or 0):.0f} %",
            ]
        rows.append(row)
    return header, rows


def timing(result: "OptionsResult") -> list[str]:
    """A paragraph for each option that has a choice of ages."""
    found, goal = [], target_text(result.target_probability, result.target_beta)
    for option, own in result.timing.items():
        name = quoted(option)
        last, sentences = own.last_year_meeting_target, []
        if costs := own.present_cost_mean:
            least = min(costs)
            sentences.append(f"{name} is cheapest at {own.age_year:g} years.")
            for which in dict.fromkeys((0, len(costs) - 1)):
                if (age := own.ages_year[which]) != own.age_year:
                    verb = "Waiting until" if age > own.age_year else "Acting at"
                    extra = money(costs[which] - least, least)
                    sentences.append(
                        f"{verb} {age:g} costs {extra} {per_area(result.currency)} more."
                    )
        sentences.append(
            f"At none of its ages does {name} keep the share that corrodes within {goal}."
            if last is None
            else f"To keep the share that corrodes within {goal}, {name} can wait until the age of "
            f"{last:g}."
        )
        found.append(" ".join(sentences))
    return found


def present_sum(result: "OptionsResult", option: str) -> str:
    """From a budget to the mean present cost."""
    own, cost = result.budget[option], result.bar_of(option).present_cost
    assert cost is not None
    price = sum(each.present_price for each in own.works)
    credit = sum(each.present_credit for each in own.works)
    parts = (money(each, cost.mean) for each in (price, credit, own.present_patching))
    return (
        "Discounted to today, the works cost {}, the life that they have left at the horizon is "
        "credited with {}, and the patching costs {}.".format(*parts)
        + f" The mean present cost is {amount(cost.mean, result)}."
    )


def budget(
    result: "OptionsResult", option: str
) -> tuple[list[str], list[list[str | float | None]]]:
    """Works and expected patching, in the order of their ages, at today's prices."""
    own, areas = result.budget[option], result.options[option].zones
    rows: list[tuple[float, list[str | float | None]]] = []

    def add(
        start: float, ages: str, what: str, zone: str, area: float | None, price: float | None
    ) -> None:
        total = None if area is None or price is None else area * price
        shown = [area and area * AREA.scale, price and price / AREA.scale, total]
        rows.append((start, [ages, what, zone or "all", *shown]))

    for each in own.works:
        what = each.name.replace("_", " ")
        if each.name.startswith("overlays."):
            kind = "removal below the bar" if each.is_below_bar else "overlay"
            what = f"{kind} {quoted(each.name.removeprefix('overlays.'))}"
        add(each.age_year, f"{each.age_year:g}", what, each.zone or "", each.area_m2, each.price)
    starts = [result.age_year, *own.periods_year[:-1]]
    for zone, spent in own.patching.items():
        area = areas[zone].area_m2 if zone else result.area_m2
        for start, end, price in zip(starts, own.periods_year, spent.tolist(), strict=True):
            add(start + 1e-3, f"{start:g} to {end:g}", "expected patching", zone, area, price)
    currency = short(result.currency or "")
    header = [
        "age (years)",
        "works",
        "zone",
        f"area ({AREA})",
        per_area(currency),
        f"total {currency}".strip(),
    ]
    return header, [row for _, row in sorted(rows, key=lambda pair: pair[0])]
