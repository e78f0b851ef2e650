"""An assessment in sentences, which the terminal and the page share."""

from typing import TYPE_CHECKING

from ...common.shown_units import AREA, LENGTH
from ..labels.wording import listed, money, per_area, target_text, years

if TYPE_CHECKING:
    from ..statistics.assessment import AssessResult, BarShares, Shares
    from ..statistics.bands import Band

#: The errors of a share and of a life that get a warning.
NOTABLE_SHARE, NOTABLE_LIFE = 0.03, 0.06
STATES = {"initiation": "corroding", "damage": "damaged"}
Rows = tuple[list[str], list[list[str]]]
BANDS = (
    "A band holds the middle 90 % of the structures that the inputs and the observations allow. It "
    "does not cover errors of the model, nor of inputs that are given without the structure's "
    "scope."
)


def share(value: float) -> str:
    return f"{100 * value:.{0 if value >= 0.0995 else 1}f}"


def share_band(low: float, median: float, high: float) -> str:
    return f"{share(median)} % ({share(low)} to {share(high)})"


def span(ages: tuple[float | None, float | None, float | None], most: float) -> str:
    """Low, median and high, of which None is more than `most`."""
    low, median, high = (
        years(None, most) if age is None else f"{age:.{int(0.05 <= age < 9.95)}f} years"
        for age in ages
    )
    if ages[0] is None:
        return median
    return f"{median} ({low.removesuffix(' years')} to {high.removesuffix(' years')})"


def life_band(shares: "Shares", horizon: float) -> str:
    return span((shares.life_low_year, shares.life_median_year, shares.life_high_year), horizon)


def remaining_band(shares: "Shares", result: "AssessResult") -> str:
    left = (
        shares.remaining_life_low_year,
        shares.remaining_life_median_year,
        shares.remaining_life_high_year,
    )
    if left[2] == 0:
        return "none"
    return span(left, round(result.times_year[-1] - (result.age_year or 0), 1))


def with_area(band: tuple[float, float, float], area: float | None, joint: str = ", or ") -> str:
    """From low, median and high."""
    if not area:
        return share_band(*band)
    area *= AREA.scale
    low, median, high = (f"{area * each:,.{int(area * band[2] < 10)}f}" for each in band)
    return f"{share_band(*band)}{joint}{median} {AREA} ({low} to {high})"


def today_band(band: "Band", result: "AssessResult") -> str:
    return with_area((band.low, band.median, band.high), result.area_m2)


def when(age: float, today: float) -> str:
    return "today" if age == today else f"in {age - today:.0f} years"


def outlook(result: "AssessResult", bar: str, by_zone: bool = True) -> Rows | None:
    """The share and the area that corrode and are damaged, today and in the next decades."""
    if not (ages := result.outlook_year):
        return None
    parts = {"whole": (result.bars[bar], result.area_m2)}
    parts |= {f"zone {n}": (z.bars[bar], z.area_m2) for n, z in result.zones.items() if by_zone}
    events, rows = ["corroding", *(["damaged"] if result.bars[bar].damage else [])], []
    for name, (own, area) in parts.items():
        for age in ages:
            cells = [
                cell
                for shares in filter(None, (own, own.damage))
                for cell in with_area(shares.trace.at(age), area, "|").split("|")
            ]
            title = (
                (f"{name}, {AREA.text(area, ',.0f')}" if area else name) if age == ages[0] else ""
            )
            rows.append([title, when(age, ages[0]), *cells])
    headings = [h for event in events for h in (event, *(["area"] if result.area_m2 else []))]
    return ["part", "when", *headings], rows


def zone_lives(result: "AssessResult", bar: str) -> str:
    """The whole can have years left while a zone has none."""
    lives = []
    for name, zone in result.zones.items():
        own, horizon = zone.bars[bar], result.times_year[-1]
        band = remaining_band(own, result) if result.age_year else life_band(own, horizon)
        lives.append(f"{name}, {band}")
    kind = "Remaining life" if result.age_year else "Life"
    return f"{kind} by zone: {'; '.join(lives)}." if lives else ""


def observations(result: "AssessResult") -> Rows:
    rows = []
    for each in result.observations:
        bands = [(band.low, band.median, band.high) for band in (each.before, each.after)]
        if each.observed is None:
            seen, shown = "a profile", [f"missed by {band[1]:.1f} errors" for band in bands]
        else:
            seen, shown = f"{share(each.observed)} % {each.kind}", [share_band(*b) for b in bands]
        rows.append([each.name, each.zone or "all", f"{each.age_year:g}", seen, *shown])
    return ["observation", "zone", "age (years)", "found", "predicted before", "after"], rows


def patch_text(result: "AssessResult") -> str:
    if not result.patch_lengths_m:
        return ""
    lengths = " or ".join(LENGTH.text(length) for length in result.patch_lengths_m)
    return (
        f"Shares and areas count patches that are {lengths} long, along the bar (deck.length). A "
        "patch corrodes once any of its steel does, so shorter ones would give less."
    )


def findings(bar: "BarShares", result: "AssessResult") -> dict[str, str]:
    """By their headings, the most telling first."""
    from ...physics.outputs import limit_states, quantities  # which load NumPy

    horizon, found = result.times_year[-1], {}
    goal = target_text(result.target_probability, result.target_beta)
    if bar.share_today:
        found[f"Corroding today, at {result.age_year:g} years"] = today_band(
            bar.share_today, result
        )
        found["Remaining life"] = remaining_band(bar, result)
    found[f"Life, until {goal} corrodes"] = life_band(bar, horizon)
    for output in limit_states():
        words, shares = str(output.state), getattr(bar, output.key)
        if shares and shares.share_today:
            found[f"{words.capitalize()} today"] = today_band(shares.share_today, result)
        if shares:
            found[f"Age at which {goal} is {words}"] = life_band(shares, horizon)
    for output in quantities():
        if not output.has_section and (band := getattr(bar, output.key)):
            found[f"Mean {output.label}"] = f"{band.mean:.4g} ({band.low:.4g} to {band.high:.4g})"
    if cost := bar.present_cost:
        mean, low, high = (money(each, cost.mean) for each in (cost.mean, cost.low, cost.high))
        start = " from today" if result.costs_from_year else ""
        found[f"Mean present cost{start}, {per_area(result.currency)}"] = (
            f"{mean} ({low} to {high})"
        )
    return found


def observed(result: "AssessResult") -> str:
    counts = {"survey": result.surveys, "core": result.cores}
    names = [f"{n} {name}{'s' if n > 1 else ''}" for name, n in counts.items() if n]
    return listed([*names, *(["a map of potentials"] if result.map and result.map.active else [])])


def sampling_text(result: "AssessResult") -> str:
    found = result.sampling
    text = (
        f"From {found.structures:,} structures "
        f"(effective sample size {found.effective_structures:,.0f}) of "
        f"{found.spots:,} spots each. The standard error of sampling is at most "
        f"{100 * found.share_error:.1f} points of a share, and {100 * found.life_error:.1f} % of a "
        "life."
    )
    if found.interpolation_error is not None:
        text += (
            f" They are interpolated from {found.solves:,} solves. In {found.tested_structures} "
            "solved for a test, that moved no share by more than "
            f"{100 * found.interpolation_error:.1f} points."
        )
    return text


def doubts(result: "AssessResult") -> list[str]:
    sampling, found = result.sampling, []
    if sampling.share_error > NOTABLE_SHARE or sampling.life_error > NOTABLE_LIFE:
        found.append(
            f"The sampling error is up to {100 * sampling.share_error:.1f} points of a share, and "
            f"{100 * sampling.life_error:.0f} % of a life. Raise --samples and --structures."
        )
    if sampling.tested_structures == 1:
        found.append(
            "This result's interpolation was tested on one structure only, and may be far out. "
            "Repeat its `chlordeck assess` with --resume."
        )
    return found
