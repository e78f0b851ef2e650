"""The section on one option's budget: its works, closures and patching by age."""

from ...common.shown_units import AREA
from ...physics.repairs import kind_of
from ..labels.names import capital
from ..labels.wording import listed, money, per_area, short
from ..statistics.budgets import Budget, Works
from ..statistics.decision import OptionsResult
from ..statistics.recommendation import amount, quoted, titled
from .blocks import Blocks, Cell, CsvFile, Paragraph, Table

PATCHING = "expected patching"
DELAY = "users' delay"
#: The page leaves out a period whose patching is below this share of all that is paid.
NEGLIGIBLE = 1e-4
MOST_NAMED = 6


def works_in_words(result: OptionsResult, option: str) -> list[str]:
    """A sentence on what an option does and when, if it has a budget."""
    if option not in result.budget:
        return []
    zones: dict[tuple[str, float], list[str]] = {}
    for each in result.budget[option].works:
        zones.setdefault((_kind(each), each.age_year), []).extend(filter(None, [each.zone]))
    works = []
    for (kind, age), names in zones.items():
        is_everywhere = len(names) == len(result.options[option].zones)
        where = "" if is_everywhere else f" in zone{'s' * (len(names) > 1)} {listed(names)}"
        works.append(f"{kind}{where} at {age:g} years")
    if len(works) > MOST_NAMED:
        works[MOST_NAMED:] = [f"{len(works) - MOST_NAMED} more"]
    return [f"Its works: {listed(works)}." if works else "It has no works, and only patches."]


def _kind(works: Works) -> str:
    kind = kind_of(works.name).replace("_", " ").removesuffix("s")
    kind = "removal below the bar" if works.is_below_bar else kind
    name = works.name.partition(".")[2]
    return f"{kind} {quoted(name)}" if name else kind


def budget_blocks(result: OptionsResult, option: str, stem: str) -> Blocks:
    """An option's payments at today's prices, and how they add up to its mean present cost."""
    rows = _payments(result, option)
    currency = short(result.currency or "")
    header = ["age (years)", "works", "zone", f"area ({AREA})", per_area(currency)]
    header.append(f"total {currency}".strip())
    yield CsvFile.of(f"{stem}-budget", header, rows)
    budget = result.budget[option]

    def summed(label: str, some: list[list[Cell]]) -> list[Cell]:
        total = sum(float(row[-1] or 0) for row in some) if result.area_m2 else None
        rate = None if result.options[option].zones else sum(float(row[-2] or 0) for row in some)
        return ["", label, "", None, rate, total]

    owners = [row for row in rows if not str(row[1]).startswith(DELAY)]
    delays = [row for row in rows if row not in owners]
    rows = [*owners, summed("in all, for the owner" if delays else "in all", owners), *delays]
    least = NEGLIGIBLE * sum(float(row[-2] or 0) for row in owners)
    rows = [row for row in rows if row[1] != PATCHING or float(row[-2] or 0) > least]
    if not result.options[option].zones:
        header = [*header[:2], *header[3:]]
        rows = [[*row[:2], *row[3:]] for row in rows]
    yield Table(
        f"{titled(option, result)}: what is paid, at today's prices and not discounted.",
        list(map(capital, header)),
        rows,
        stubs=2,
        flagged=[index for index, row in enumerate(rows) if row[1] != PATCHING],
    )
    cost = result.bar_of(option).present_cost
    assert cost is not None
    price = money(sum(each.present_price for each in budget.works), cost.mean)
    credit = money(sum(each.present_credit for each in budget.works), cost.mean)
    sentences = [
        f"Discounted to today, the works cost {price} {per_area(result.currency)}, the life that "
        f"they have left at the horizon is credited with {credit}, and the patching costs "
        f"{money(budget.present_patching, cost.mean)}."
    ]
    if not budget.works:
        sentences = []
    if budget.closures:
        sentences.append(
            f"Traffic control adds {money(budget.present_traffic_control, cost.mean)}, and the "
            f"users' delay {money(budget.present_user_delay, cost.mean)}."
        )
    sentences.append(f"The mean present cost is {amount(cost.mean, result)}.")
    yield Paragraph(" ".join([*sentences, *_demolished(budget, cost.mean, result)]))


def _demolished(budget: Budget, cost: float, result: OptionsResult) -> list[str]:
    """A sentence on the patching of steel that is renewed later, if there is any."""
    present = budget.present_patching_demolished or 0.0
    if not (budget.patching_demolished and present > 1e-4 * abs(cost)):
        return []
    return [
        f"Patches that the works then demolish take {amount(budget.patching_demolished, result)}, "
        f"which is {money(present, cost)} {per_area(result.currency)} once discounted."
    ]


def _payments(result: OptionsResult, option: str) -> list[list[Cell]]:
    """The rows of an option's works and expected patching, in the order of their ages."""
    budget = result.budget[option]
    rows: list[tuple[float, list[Cell]]] = []

    def add(
        start: float, ages: str, what: str, zone: str, area: float | None, price: float | None
    ) -> None:
        total = None if area is None or price is None else area * price
        shown = [area and area * AREA.scale, price and price / AREA.scale, total]
        rows.append((start, [ages, what, zone or "all", *shown]))

    for each in budget.works:
        what = _kind(each)
        add(each.age_year, f"{each.age_year:g}", what, each.zone or "", each.area_m2, each.price)
    for closed in budget.closures:
        assert result.area_m2 is not None
        totals = {"traffic control": closed.traffic_control, DELAY: closed.user_delay}
        for kind, total in totals.items():
            if total:
                what = f"{kind}, {closed.days:.3g} day{'s' * (closed.days != 1)}"
                age = closed.age_year
                add(age, f"{age:g}", what, "", result.area_m2, total / result.area_m2)
    starts = [result.age_year, *budget.periods_year[:-1]]
    for zone, spent in budget.patching.items():
        area = result.options[option].zones[zone].area_m2 if zone else result.area_m2
        for start, end, price in zip(starts, budget.periods_year, spent.tolist(), strict=True):
            add(start + 1e-3, f"{start:g} to {end:g}", PATCHING, zone, area, price)
    return [row for _, row in sorted(rows, key=lambda pair: pair[0])]
