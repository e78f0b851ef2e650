"""The cases of a table, the most urgent first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...inputs.scenario.case_table import NAME
from .records import Record
from .summary import SweepCase


@dataclass(frozen=True)
class Urgency(Record):
    """One case, by its worst bar. A life past the horizon is None."""

    name: str
    #: From 0, in the order of the table.
    case: int
    bar: str
    age_year: float | None
    service_life_year: float | None
    remaining_life_year: float | None
    #: The share that corrodes today; None without an age.
    pf_today: float | None
    pf_at_horizon: float
    #: From 1. Cases that cannot be told apart share it.
    rank: int = 0

    def order(self) -> tuple[float, float, float]:
        """The key that sorts the most urgent case first. A case without an age counts as new."""
        left = self.service_life_year if self.age_year is None else self.remaining_life_year
        return math.inf if left is None else left, -(self.pf_today or 0.0), -self.pf_at_horizon


def by_urgency(cases: Sequence[SweepCase]) -> list[Urgency]:
    worst = (min(_bars(number, case), key=Urgency.order) for number, case in enumerate(cases))
    ranked = sorted(worst, key=Urgency.order)
    ranks = dict[tuple[float, ...], int]()
    return [replace(u, rank=ranks.setdefault(u.order(), k)) for k, u in enumerate(ranked, 1)]


def _bars(number: int, case: SweepCase) -> list[Urgency]:
    age = case.result.age_year
    return [
        Urgency(
            case.settings[NAME],
            number,
            name,
            age,
            bar.service_life_year,
            bar.remaining_life_year,
            None if age is None else bar.trace.at(age)[0],
            float(bar.pf[-1]),
        )
        for name, bar in case.result.bars.items()
    ]


def doubts(ranked: Sequence[Urgency], cases: Sequence[SweepCase]) -> list[str]:
    """Warnings of where the order of urgency may be wrong."""
    found = []
    ageless = sum(each.age_year is None for each in ranked)
    if 0 < ageless < len(ranked):
        found.append(f"{ageless:,} of the cases have no age, and are ranked as if they were new.")
    longest = max((u.order()[0] for u in ranked if u.service_life_year is not None), default=0.0)
    if unsure := sum(
        u.service_life_year is None
        and cases[u.case].result.times_year[-1] - (u.age_year or 0) < longest
        for u in ranked
    ):
        found.append(
            f"{unsure:,} of the cases outlast the horizon and are ranked last, but may have less "
            "life left than others. Lengthen analysis.horizon."
        )
    return found
