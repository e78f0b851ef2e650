"""The section on condition ratings, for a structure, its zones and its options."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...common.shown_units import AREA, is_us
from .. import figures
from ..labels.wording import listed, slug
from ..statistics.assessment import AssessResult, Shares
from ..statistics.ratings import Ratings
from .blocks import Blocks, CsvFile, Figure, Heading, Paragraph, Rows, Table

MOST_PANELS = 12
#: A limit is resolved if at least this many of a structure's spots lie below it.
FEWEST_SPOTS = 5


class Rated(NamedTuple):
    """One bar of a structure, or of one of its zones, with one option or none."""

    option: str
    zone: str
    bar: str
    area_m2: float | None
    damage: Shares
    ratings: Ratings

    @property
    def label(self) -> str:
        return self.option or (f"zone {self.zone}" if self.zone else "whole")


def _rated(results: Mapping[str, AssessResult]) -> Iterator[Rated]:
    """Each rated part, with those of the whole structure first."""
    for zone in ("", *next(iter(results.values())).zones):
        for option, result in results.items():
            part = result.zones[zone] if zone else result
            for name, bar in part.bars.items():
                if bar.damage and bar.ratings:
                    yield Rated(option, zone, name, part.area_m2, bar.damage, bar.ratings)


def section(results: Mapping[str, AssessResult]) -> Blocks:
    """The ratings of each option's result, if it has any. Without options, the one name is ""."""
    if not (rated := list(_rated(results))):
        return
    result = next(iter(results.values()))
    yield Heading("Condition ratings")
    yield Paragraph(_meaning(rated[0].ratings, result))
    # With options, each zone has a figure of its own. Without them, it has a panel.
    groups: dict[tuple[str, str], list[Rated]] = {}
    for each in rated:
        groups.setdefault((each.bar, each.zone if each.option else ""), []).append(each)
    for number, ((bar, zone), own) in enumerate(groups.items(), 1):
        subject = f"Bar {bar}" + f", zone {zone}" * bool(zone)
        yield _figure(f"ratings-{number}-{slug(subject)}", subject, own, result)
        yield _table(subject, own, result)
    yield CsvFile("ratings", lambda: _numbers(rated))


def _meaning(ratings: Ratings, result: AssessResult) -> str:
    limits = listed([f"“{name}” up to {100 * most:g} %" for name, most in ratings.limits.items()])
    text = (
        f"A rating goes by the share that is damaged: {limits}. A patch still counts as damaged, "
        "until the steel is renewed. ratings.csv has every output time, with the areas."
    )
    if not result.inputs:
        text += " No input has the structure's scope, so 100 % is no certainty."
    if min(ratings.limits.values()) * result.sampling.spots < FEWEST_SPOTS:
        text += (
            f" {result.sampling.spots:,} spots are too few to resolve the lowest limit, so the "
            "probabilities of the first two ratings are rough."
        )
    return text


def _figure(name: str, subject: str, rated: list[Rated], result: AssessResult) -> Figure:
    panels = {each.label: each.ratings for each in islice(rated, MOST_PANELS)}
    caption = f"{subject}: the probability of each rating. The worst is the darkest."
    caption += f" Only the first {MOST_PANELS} are drawn." * (len(rated) > MOST_PANELS)
    start = result.costs_from_year if result.costs_from_year < result.times_year[-1] else 0.0
    return Figure(name, caption, lambda: figures.rating_figures.stacked(panels, start))


def _table(subject: str, rated: list[Rated], result: AssessResult) -> Table:
    times = result.times_year
    ages = np.union1d(result.outlook_year or times[:: len(times) // 5 + 1], times[-1:])
    places = rated[0].ratings.ages_year.searchsorted(ages)
    rows = [
        [each.label, name, *(f"{100 * chance:.0f} %" for chance in chances[places])]
        for each in rated
        for name, chances in each.ratings.probability.items()
    ]
    header = ["Of", "Rating", *(f"Age {age:g}" for age in ages)]
    return Table(f"{subject}: the probability of each rating.", header, rows, stubs=2)


def _numbers(rated: list[Rated]) -> Rows:
    """One row for each option, zone, bar, age and rating."""
    scales = {"m2": 1.0} | ({"ft2": AREA.scale} if is_us() else {})
    header = ["option", "zone", "bar", "age_year", "rating", "damaged_share_up_to", "probability"]
    kinds = ("area", "expected_area_in_rating", "mean_damaged_area")
    header += [f"{kind}_{unit}" for unit in scales for kind in kinds]
    rows = []
    for option, zone, bar, area, damage, ratings in rated:
        for place, age in enumerate(ratings.ages_year):
            damaged = np.interp(age, damage.trace.ages, damage.trace.mean)
            for name, limit in ratings.limits.items():
                chance = ratings.probability[name][place]
                areas = [
                    area and area * scale * share
                    for scale in scales.values()
                    for share in (1.0, chance, damaged)
                ]
                rows.append([option, zone, bar, age, name, limit, chance, *areas])
    return header, rows
