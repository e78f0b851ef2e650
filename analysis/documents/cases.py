"""What the documents of a sweep, a comparison and an inventory share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...common.shown_units import as_shown
from ..labels.names import capital, name_of, setting
from ..labels.wording import per_area, target_text
from ..statistics.outputs import outputs_of
from ..statistics.summary import BarResult, RunResult, SweepCase
from ..statistics.sweep_summary import SweepResult
from . import carbonation, notes, outputs
from .blocks import Blocks, CsvFile, Heading, Rows, Table, by_heading
from .costs import COST_COLUMNS
from .outline import Note
from .phrases import closure_cells, early_corrosion, life, mean_cost, pf, remaining
from .run import probabilities
from .source import Source

#: With more swept keys than this, only a row's case and bar are repeated in other tables.
MOST_KEYS = 3
#: The most cases that a long table lists without a page, and on one.
MOST_BRIEFLY = 60
MOST_ON_PAGE = 1000
_STANDING = {"met": "met", "missed": "not met", "close": "too close to call"}


def shared_notes(sweep: SweepResult, source: Source | None) -> Iterator[Note]:
    if not sweep.complete:
        done = sum(case.result.complete for case in sweep.cases)
        planned = f"{len(source.results.cases):,}" if source else "the"
        yield notes.unfinished(f"{done:,} of {planned} cases are finished")
    yield notes.assumed(sweep.assumed())
    yield from outputs.notes([case.result for case in sweep.cases])


def limits(sweep: SweepResult) -> str:
    return notes.limits(any(case.result.is_random for case in sweep.cases))


def _bars(
    sweep: SweepResult, most_keys: int | None = None
) -> tuple[list[str], list[tuple[list[str], SweepCase, BarResult]]]:
    """The headings that name a row, and for each bar of each case its cells under them."""
    keys = list(sweep.cases[0].shown)
    if most_keys is not None and len(keys) > most_keys:
        keys = []
    bars = [
        ([str(number), name, *(case.shown[key] for key in keys)], case, bar)
        for number, case in enumerate(sweep.cases, 1)
        for name, bar in case.result.bars.items()
    ]
    return ["Case", "Bar", *(capital(name_of(key)) for key in keys)], bars


def _if_common(values: Iterable[Any], text: str, otherwise: str) -> str:
    """`text` with the value that all the cases share, or else `otherwise`."""
    distinct = set(values)
    return text.format(*distinct) if len(distinct) == 1 and None not in distinct else otherwise


def cases_table(sweep: SweepResult) -> Table:
    """The life, Pf and cost of each bar of each case, and whether it meets the target."""
    results = [case.result for case in sweep.cases]
    end = _if_common((r.times_year[-1] for r in results), "{:g} years", "the horizon")
    targets = [target_text(r.target_probability, r.target_beta) for r in results]
    target = _if_common(targets, "Target of {}", "")
    today = _if_common((r.age_year for r in results), "Left at the age of {:g}", "Left today")
    unit = _if_common((per_area(r.currency) for r in results), " ({})", "")
    stubs, bars = _bars(sweep)
    found = []
    for _, case, bar in bars:
        horizon = case.result.times_year[-1]
        age = case.result.age_year
        goal = case.result.target_probability
        own_target = "" if target else f" ({target_text(goal, case.result.target_beta)})"
        own_unit = "" if unit else f" {per_area(case.result.currency)}"
        found.append(
            {
                "Service life": life(bar, horizon),
                today: None if age is None else remaining(bar, horizon, age),
                f"Pf at {end} (%)": pf(bar),
                target or "Target": _STANDING[bar.standing(goal)] + own_target,
                f"Mean cost{unit}": mean_cost(bar.cost) + own_unit if bar.cost else None,
                **closure_cells(bar.cost),
            }
        )
    header, rows = by_heading(found)
    return Table(
        f"The service life ends when Pf reaches the target, which is met if that is after {end}.",
        [*stubs, *header],
        [[*names, *row] for (names, _, _), row in zip(bars, rows, strict=True)],
        stubs=len(stubs) if len(stubs) <= 2 + MOST_KEYS else 2,
    )


def _time_of(case: SweepCase, age: float) -> int | None:
    """The index of an age among the output times of a case."""
    return next(map(int, np.flatnonzero(np.isclose(case.result.times_year, age))), None)


def pf_by_age(sweep: SweepResult, ages: Sequence[float]) -> Blocks:
    """Pf at the ages that the reader has asked for, and at every output time as a file."""
    stubs, bars = _bars(sweep, MOST_KEYS)
    if ages:
        rows = [
            [*names, *(None if (k := _time_of(case, age)) is None else pf(bar, k) for age in ages)]
            for names, case, bar in bars
        ]
        caption = "Pf at other ages. A dash is an age that is no output time of its case."
        header = [*stubs, *(f"Pf at {age:g} years (%)" for age in ages)]
        yield Table(caption, header, rows, len(stubs))
    tables = [probabilities(case.result) for case in sweep.cases]
    numbers = [[number, *row] for number, table in enumerate(tables, 1) for row in table[1]]
    yield CsvFile.of("probability", ["case", *tables[0][0]], numbers)


def remarks_table(sweep: SweepResult) -> Blocks:
    rows = []
    for number, case in enumerate(sweep.cases, 1):
        for note in case.notes:
            key, verb, value = as_shown(note).rpartition(" averages ")
            rows.append([str(number), f"The {name_of(key)}{verb}{value}."])
        for name, bar in case.result.bars.items():
            early = early_corrosion(bar, case.result.target_probability)
            rows += [[str(number), f"Bar {name}: {sentence}"] for sentence in early]
    if rows:
        yield Table("What else a reader of these cases must know.", ["Case", "Remark"], rows)


def named_runs(sweep: SweepResult) -> dict[str, RunResult]:
    """The result of each case, under its number and what sets it apart."""
    has_names = sweep.is_comparison or bool(sweep.urgency)
    runs = {}
    for number, case in enumerate(sweep.cases, 1):
        words = case.shown.values() if has_names else case.settings_in_words()
        runs[f"{number}: {', '.join(words)}"] = case.result
    return runs


def of_outputs(sweep: SweepResult, is_page: bool) -> Blocks:
    """A model's outputs in each case and, on a page, their figures and any carbonation front."""
    runs = named_runs(sweep)
    if is_page:
        yield from carbonation.of_cases(runs)
    if not any(map(outputs_of, runs.values())):
        return
    yield Heading(outputs.HEADING)
    yield from outputs.tables_of_cases(runs, MOST_ON_PAGE if is_page else MOST_BRIEFLY)
    if is_page:
        yield from outputs.figures_of_cases(runs, sweep.assumed())
        yield outputs.file_of_cases(list(runs.values()))


def ranking_file(sweep: SweepResult) -> CsvFile:
    rows = [option.to_dict() | {"case": option.case + 1} for option in sweep.ranking]
    return CsvFile.of("ranking", list(rows[0]), [list(row.values()) for row in rows])


def case_numbers(sweep: SweepResult, ages: Sequence[float]) -> Rows:
    """One row per case and bar, with Pf at `ages` too. An empty life lies past the horizon."""
    rows = [_numbers(case, name, ages) for case in sweep.cases for name in case.result.bars]
    unused = set()
    if all(case.result.age_year is None for case in sweep.cases):
        unused |= {"age_year", "remaining_life_year"}
    if not any(case.notes for case in sweep.cases):
        unused.add("note")
    if not sweep.assumed():
        unused.add("assumed")
    if all(case.result.currency is None for case in sweep.cases):
        unused |= {f"present_cost_{name}" for name in COST_COLUMNS}
    names = dict.fromkeys(name for row in rows for name in row)
    header = [name for name in names if name not in unused]
    return header, [[row.get(name) for name in header] for row in rows]


def _numbers(case: SweepCase, name: str, ages: Sequence[float]) -> dict[str, Any]:
    result = case.result
    bar = result.bars[name]
    curves = {"pf": bar.pf, "pf_low": bar.pf_low, "pf_high": bar.pf_high}
    times = {age: _time_of(case, age) for age in ages}
    return {
        **{key: v if type(v) in (int, float) else setting(v) for key, v in case.settings.items()},
        "bar": name,
        "samples": result.samples,
        "service_life_year": bar.service_life_year,
        "service_life_low_year": bar.service_life_low_year,
        "service_life_high_year": bar.service_life_high_year,
        "horizon_year": result.times_year[-1],
        **{column: curve[-1] for column, curve in curves.items()},
        "age_year": result.age_year,
        "remaining_life_year": bar.remaining_life_year,
        **{
            f"{column}_at_{age:g}_year": None if time is None else curve[time]
            for age, time in times.items()
            for column, curve in curves.items()
        },
        "note": "; ".join(case.notes),
        "target_probability": result.target_probability,
        "assumed": " ".join(result.assumed),
        **{f"present_cost_{name}": getattr(bar.cost, name, None) for name in COST_COLUMNS},
        **outputs.at_horizon(result, name),
    }


def with_own_headings(ours: Sequence[str], theirs: Iterable[str]) -> list[str]:
    """Our headings and then the user's, which are marked where they repeat one of ours."""
    return [*ours, *(f"{each} (given)" if each in ours else each for each in theirs)]
