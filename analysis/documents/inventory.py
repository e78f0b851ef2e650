"""The document of a table of cases, the most urgent first."""

import itertools
from collections.abc import Sequence

from ...inputs.scenario.case_table import COLUMNS, NAME
from .. import figures
from ..labels.names import capital, name_of
from ..labels.wording import per_area, target_text
from ..statistics.summary import SweepCase
from ..statistics.sweep_summary import SweepResult
from ..statistics.urgency import Urgency, doubts
from . import cases, notes
from .blocks import CsvFile, Figure, Rows, Table, Verdict, by_heading
from .outline import Document, Note, Rank
from .phrases import closure_cells, life, mean_cost, pf_at, remaining
from .source import Source, first_case

NO_INSPECTION = (
    "The ranking knows of a structure only what its row says. It uses no inspection, so it tells "
    "where to inspect first, and not what to repair."
)


def document(sweep: SweepResult, source: Source | None = None) -> Document:
    found = [*cases.shared_notes(sweep, source), Note(NO_INSPECTION, Rank.READING)]
    found += notes.ranked(Rank.DOUBT, doubts(sweep.urgency, sweep.cases), is_logged=True)
    if source:
        found += notes.on_cases({c.settings[NAME]: c.scenario for c in source.results.cases})
    count = len(source.results.cases if source else sweep.cases)
    return Document(
        sweep.cases[0].result.title,
        f"A table of {count:,} cases with the same random draws.",
        [_verdict(sweep)],
        found,
        cases.limits(sweep),
        Figure(
            "urgency",
            "The most urgent cases, with the 95 % intervals of the sampling.",
            lambda: figures.inventory_figures.most_urgent(sweep),
        ),
        [_ranking(sweep, is_page=source is not None)],
        CsvFile("inventory", lambda: _numbers(sweep, source.ages if source else ())),
        lambda: cases.of_outputs(sweep, is_page=source is not None),
        details=lambda: (
            first_case(source, "The inputs of the table's first row.") if source else ()
        ),
    )


def _verdict(sweep: SweepResult) -> Verdict:
    first = sweep.urgency[0]
    cells = _cells(first, sweep)
    wanted = ("Remaining life", "Corrodes today (%)", "Service life")
    lines = [" ".join(f"{what}: {cells[what]}." for what in wanted if cells[what])]
    if spent := sum(each.remaining_life_year == 0 for each in sweep.urgency):
        lines.append(f"No life is left in {spent:,} of the cases.")
    tied = sum(each.rank == 1 for each in sweep.urgency) - 1
    return Verdict("Most urgent", first.name + f", level with {tied:,} more" * bool(tied), lines)


def _cells(each: Urgency, sweep: SweepResult) -> dict[str, str | None]:
    result = sweep.cases[each.case].result
    bar = result.bars[each.bar]
    horizon = result.times_year[-1]
    age = each.age_year
    unit = per_area(sweep.cases[0].result.currency)
    return {
        "Rank": str(each.rank),
        "Name": each.name,
        "Bar": each.bar if len(result.bars) > 1 else None,
        "Age": None if age is None else f"{age:.3g}",
        "Remaining life": None if age is None else remaining(bar, horizon, age),
        "Corrodes today (%)": None if age is None else pf_at(bar, age),
        "Service life": life(bar, horizon),
        f"Mean cost ({unit})": mean_cost(bar.cost) if bar.cost else None,
        **closure_cells(bar.cost),
    }


def _varied(case: SweepCase) -> dict[str, str]:
    """What was varied on top of a row of the table, by key."""
    return {key: text for key, text in case.shown.items() if key not in (NAME, COLUMNS)}


def _ranking(sweep: SweepResult, is_page: bool) -> Table:
    """The most urgent cases. A page lists more of them, with the user's own columns."""

    def own_cells(case: SweepCase) -> dict[str, str]:
        varied = {capital(name_of(key)): text for key, text in _varied(case).items()}
        return varied | (case.settings[COLUMNS] if is_page else {})

    shown = sweep.urgency[: cases.MOST_ON_PAGE if is_page else cases.MOST_BRIEFLY]
    header, rows = by_heading([_cells(each, sweep) for each in shown])
    own = [own_cells(sweep.cases[each.case]) for each in shown]
    results = (case.result for case in sweep.cases)
    targets = list(dict.fromkeys(target_text(r.target_probability, r.target_beta) for r in results))
    target = f"the target, {' or '.join(targets)}" if len(targets) < 4 else "its row's target"
    caption = (
        "Cases are ranked by their remaining life, and then by the share that corrodes today. A "
        f"life ends when Pf reaches {target}. Each case counts by its worst bar."
    )
    if more := len(sweep.cases) - len(shown):
        caption += f" The CSV file has {more:,} more."
    rows = [[*row, *cells.values()] for row, cells in zip(rows, own, strict=True)]
    return Table(caption, cases.with_own_headings(header, own[0]), rows, stubs=2)


def _numbers(sweep: SweepResult, ages: Sequence[float]) -> Rows:
    """One row per case and bar, with the user's own columns last."""
    header, rows = cases.case_numbers(sweep, ages)
    first_result = header.index("bar")
    starts = [0, *itertools.accumulate(len(case.result.bars) for case in sweep.cases)]
    found = []
    for each in sweep.urgency:
        case = sweep.cases[each.case]
        own = case.settings[COLUMNS] | _varied(case)
        for k, bar in enumerate(case.result.bars.values(), starts[each.case]):
            today = None if each.age_year is None else bar.trace.at(each.age_year)[0]
            results = rows[k][first_result:]
            found.append([each.rank, each.name, *results, today, *own.values()])
    return cases.with_own_headings(["rank", NAME, *header[first_result:], "pf_today"], own), found
