"""A table of cases as rows, the most urgent first, with the user's own columns."""

from collections.abc import Sequence

from ...inputs.scenario.case_table import COLUMNS, NAME
from ..labels.wording import per_area, percent, target_text
from ..statistics.summary import SweepCase
from ..statistics.sweep_summary import SweepResult
from . import tabulation
from .phrases import life, mean_cost, remaining
from .tabulation import Rows


def ranking_rule(sweep: SweepResult) -> str:
    results = (case.result for case in sweep.cases)
    targets = list(dict.fromkeys(target_text(r.target_probability, r.target_beta) for r in results))
    target = f"the target, {' or '.join(targets)}" if len(targets) < 4 else "its row's target"
    return (
        "Cases are ranked by their remaining life, and then by the share that corrodes today. A "
        f"life ends when Pf reaches {target}. Each case counts by its worst bar."
    )


def own_columns(case: SweepCase) -> dict[str, str]:
    """The cells of its row, and what was varied on top of it."""
    varied = {key: text for key, text in case.shown.items() if key not in (NAME, COLUMNS)}
    return dict(case.settings[COLUMNS] | varied)


def numbers(sweep: SweepResult, ages: Sequence[float] = ()) -> Rows:
    """One row per case and bar."""
    header, rows = tabulation.comparison(sweep, ages)
    results, starts, found = header.index("bar"), [0], []
    for case in sweep.cases:
        starts.append(starts[-1] + len(case.result.bars))
    for each in sweep.urgency:
        case = sweep.cases[each.case]
        for bar, row in zip(case.result.bars.values(), rows[starts[each.case] :], strict=False):
            today = None if each.age_year is None or not bar.trace else bar.trace.at(each.age_year)
            own = own_columns(case).values()
            found.append([each.rank, each.name, *row[results:], today and today[0], *own])
    ours = ["rank", NAME, *header[results:], "pf_today"]
    return tabulation.with_own_headings(ours, own_columns(sweep.cases[0])), found


def in_words(sweep: SweepResult, most: int, with_columns: bool = True) -> Rows:
    rows = []
    for each in sweep.urgency[:most]:
        case = sweep.cases[each.case]
        bar, horizon, age = case.result.bars[each.bar], case.result.times_year[-1], each.age_year
        aged = age is not None and bar.trace is not None
        row = {
            "Rank": str(each.rank),
            "Name": each.name,
            "Bar": each.bar if len(case.result.bars) > 1 else "",
            "Age": f"{age:.3g}" if aged else "",
            "Remaining life": remaining(bar, horizon, age or 0.0) if aged else "",
            "Corrodes today (%)": percent(*bar.trace.at(age or 0.0)) if aged and bar.trace else "",
            "Service life": life(bar, horizon),
            "Mean cost": mean_cost(bar.cost) if bar.cost else "",
        }
        own = own_columns(case)
        if not with_columns:
            own = {key: text for key, text in own.items() if key not in case.settings[COLUMNS]}
        rows.append([*row.items(), *own.items()])
    kept = [k for k in range(len(rows[0])) if k >= len(row) or any(r[k][1] for r in rows)]
    unit = f" ({per_area(sweep.cases[0].result.currency)})"
    header = [rows[0][k][0] + unit * (k == len(row) - 1) for k in kept]
    return header, [[cells[k][1] for k in kept] for cells in rows]
