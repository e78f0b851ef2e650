"""Shares, areas and lives with their bands, in words and tables, for assessments and options."""

from ...common.shown_units import AREA, LENGTH
from ..labels.wording import money, years
from ..statistics.assessment import AssessResult, Shares
from ..statistics.bands import Band
from ..statistics.summary import events_of
from .blocks import Blocks, Rows, Table
from .notes import NOTHING_RANDOM

BANDS = (
    "A band holds the middle 90 % of the structures that the inputs and the observations allow. It "
    "does not cover errors of the model, nor of inputs that are given without the structure's "
    "scope."
)
#: The low end, the median and the high end of a band.
Triple = tuple[float, float, float]


def share(value: float) -> str:
    return f"{100 * value:.{0 if value >= 0.0995 else 1}f}"


def _banded(result: AssessResult, middle: str, low: str, high: str) -> str:
    return f"{middle} ({low} to {high})" if result.is_random else middle


def share_band(band: Triple, result: AssessResult) -> str:
    low, median, high = map(share, band)
    return _banded(result, f"{median} %", low, high)


def area_band(band: Triple, area_m2: float, result: AssessResult) -> str:
    area = area_m2 * AREA.scale
    low, median, high = (f"{area * each:,.{int(area * band[2] < 10)}f}" for each in band)
    return _banded(result, f"{median} {AREA}", low, high)


def cost_band(cost: Band, result: AssessResult) -> str:
    return _banded(result, *(money(each, cost.mean) for each in (cost.mean, cost.low, cost.high)))


def _years_band(shares: Shares, result: AssessResult, member: str, most: float) -> str:
    """The band of a life, in which None is more than `most` years."""
    ages = [getattr(shares, f"{member}_{level}_year") for level in ("low", "median", "high")]
    low, median, high = (
        years(None, most) if age is None else f"{age:.{int(0.05 <= age < 9.95)}f} years"
        for age in ages
    )
    if ages[0] is None:
        return median
    return _banded(result, median, low.removesuffix(" years"), high.removesuffix(" years"))


def life_band(shares: Shares, result: AssessResult) -> str:
    return _years_band(shares, result, "life", result.times_year[-1])


def remaining_band(shares: Shares, result: AssessResult) -> str:
    if shares.remaining_life_high_year == 0:
        return "none"
    most = round(result.times_year[-1] - (result.age_year or 0), 1)
    return _years_band(shares, result, "remaining_life", most)


def when(age: float, today: float) -> str:
    return "today" if age == today else f"in {age - today:.0f} years"


def limits(result: AssessResult) -> str:
    """What a band covers, and on what length of bar a share depends."""
    text = BANDS if result.is_random else NOTHING_RANDOM
    if not result.patch_lengths_m:
        return text
    lengths = " or ".join(LENGTH.text(length) for length in result.patch_lengths_m)
    return (
        f"{text} Shares and areas count patches that are {lengths} long, along the bar "
        "(deck.length). A patch corrodes once any of its steel does, so shorter ones would give "
        "less."
    )


def outlook(result: AssessResult, bar: str, caption: str, by_zone: bool = True) -> Blocks:
    """The share and the area that corrode and are damaged, today and in the next decades."""
    if not (ages := result.outlook_year):
        return
    parts = {"whole": (result.bars[bar], result.area_m2)}
    parts |= {f"zone {n}": (z.bars[bar], z.area_m2) for n, z in result.zones.items() if by_zone}
    rows = []
    for name, (own, area) in parts.items():
        title = f"{name}, {AREA.text(area, ',.0f')}" if area else name
        for age in ages:
            row = [title if age == ages[0] else "", when(age, ages[0])]
            for band in (shares.trace.at(age) for shares in (own, own.damage) if shares):
                row.append(share_band(band, result))
                if area:
                    row.append(area_band(band, area, result))
            rows.append(row)
    header = ["Part", "When"]
    for state in ("Corroding", "Damaged") if result.bars[bar].damage else ("Corroding",):
        header += [state, *([f"{state} area"] if result.area_m2 else [])]
    yield Table(caption, header, rows, stubs=2)


def share_numbers(result: AssessResult) -> Rows:
    """One row per zone, bar, event, state of knowledge and output time. The whole comes first."""
    names = [f"share_{name}" for name in ("mean", "low", "median", "high")]
    parts = {"": result.bars} | {name: zone.bars for name, zone in result.zones.items()}
    rows = [
        [name, event, state, *numbers, zone]
        for zone, bars in parts.items()
        for name, bar in bars.items()
        for state, found in (("after", bar), ("before", bar.prior or bar))
        for event, shares in events_of(found).items()
        for numbers in zip(result.times_year, *(getattr(shares, n) for n in names), strict=True)
    ]
    header = ["bar", "event", "observations", "year", *names]
    return ([*header, "zone"], rows) if result.zones else (header, [row[:-1] for row in rows])
