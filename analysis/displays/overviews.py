"""Any result as a short table."""

import html
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...common.shown_units import DIFFUSION, as_shown
from ..labels.wording import columns, percent, short, target_text, years
from ..statistics.assessment import AssessResult
from ..statistics.decision import OptionsResult
from ..statistics.histories import Evaluation, SolveResult
from ..statistics.indices import SensitivityResult
from ..statistics.records import Record
from ..statistics.specification import Specification
from ..statistics.summary import RunResult
from ..statistics.sweep_summary import SweepResult
from ..text import assessment_words, inventory, option_words, specification_rows, tabulation
from ..text.phrases import life, mean_cost, variants
from ..text.verdict import assumed_text

MOST_ROWS, WIDEST = 20, 70


class Overview(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""


def as_text(record: Record) -> str:
    title, header, rows, note = _shortened(record)
    return "\n".join(filter(None, [title, columns([header, *rows], left=len(header)), note]))


def as_html(record: Record) -> str:
    title, header, rows, note = _shortened(record)

    def line(cells: list[str], tag: str) -> str:
        return "".join(f'<{tag} style="text-align: left">{html.escape(c)}</{tag}>' for c in cells)

    lines = "".join(
        f"<tr>{each}</tr>" for each in (line(header, "th"), *(line(r, "td") for r in rows))
    )
    return f"<p><b>{html.escape(title)}</b></p><table>{lines}</table><p>{html.escape(note)}</p>"


def _shortened(record: Record) -> Overview:
    title, header, rows, note = _overview(record)
    more = (
        [[f"and {len(rows) - MOST_ROWS:,} more", *[""] * (len(header) - 1)]]
        if len(rows) > MOST_ROWS
        else []
    )
    cells = [[short(cell, WIDEST) for cell in row] for row in rows[:MOST_ROWS] + more]
    kind = type(record).__name__
    return Overview(
        short(f"{kind}: {title}" if title else kind, 160), header, cells, short(note, 400)
    )


def _overview(record: Record) -> Overview:
    if isinstance(record, RunResult):
        horizon, priced = record.times_year[-1], record.currency is not None
        header = [
            "bar",
            f"life to Pf = {target_text(record.target_probability, record.target_beta)}",
            f"Pf at {horizon:g} years, %",
        ]
        rows = [
            [
                name,
                life(bar, horizon, record.age_year),
                percent(bar.pf[-1], bar.pf_low[-1], bar.pf_high[-1]),
            ]
            + ([mean_cost(bar.cost)] if priced else [])
            for name, bar in variants(record).items()
        ]
        count = f"{record.samples:,} samples" if record.is_random else "nothing is random"
        count += ", partial" if not record.complete else ""
        title = f"{record.title} ({count})".strip()
        return Overview(
            title, header + (["mean cost"] if priced else []), rows, assumed_text(record.assumed)
        )
    if isinstance(record, SweepResult):
        return _of_sweep(record)
    if isinstance(record, SolveResult):
        horizon = record.times_year[-1]
        rows = [
            [name, years(bar.initiation_year, horizon), f"{bar.concentration[-1]:.4g}"]
            for name, bar in variants(record).items()
        ]
        return Overview(
            record.title,
            ["bar", "starts after", f"{record.concentration_unit} at {horizon:g} years"],
            rows,
        )
    if isinstance(record, Evaluation):
        horizon = record.times_year[-1]
        rows = [
            [name, *(years(age if age < np.inf else None, horizon) for age in _ends(bar))]
            for name, bar in variants(record).items()
        ]
        size = len(next(iter(record.bars.values())).initiation_year)
        header = ["bar", "earliest start", "median", "latest"]
        return Overview(f"{record.title} ({size:,} rows)".strip(), header, rows)
    if isinstance(record, OptionsResult):
        return Overview(
            record.title, *option_words.ranking(record), as_shown(record.recommendation)
        )
    if isinstance(record, AssessResult):
        rows = [
            [name, *finding]
            for name, bar in record.bars.items()
            for finding in assessment_words.findings(bar, record).items()
        ]
        note = " ".join([*record.conflicts, assumed_text(record.assumed)])
        return Overview(record.title, ["bar", "", "median (90 % band)"], rows, note)
    if isinstance(record, SensitivityResult):
        name = next(iter(record.bars))
        note = f"The total (first-order) indices of the bar {name}."
        note += " `to_pandas()` has every bar." if len(record.bars) > 1 else ""
        return Overview(record.title, *tabulation.indices_in_words(record, name, str), note)
    if isinstance(record, Specification):
        return Overview(record.key, *specification_rows.in_words(record.cases, False))
    if isinstance(fits := getattr(record, "profiles", None), list):
        header = ["profile", "age, years", "surface chloride", f"D, {DIFFUSION}", "R²"]
        note = " ".join(f"{fit.name}: {remark}" for fit in fits for remark in fit.remarks())
        return Overview("", header, [fit.cells() for fit in fits], note)
    members = {name: value for name, value in vars(record).items() if name not in record.UNLISTED}
    note = as_shown(members.pop("statement", ""))
    return Overview("", ["member", "value"], [[n, _brief(v)] for n, v in members.items()], note)


def _ends(bar: Any) -> list[float]:
    ages = bar.initiation_year
    return [float(ages.min()), float(np.median(ages)), float(ages.max())]


def _of_sweep(sweep: SweepResult) -> Overview:
    title = f"{len(sweep.cases):,} cases" + (", partial" if not sweep.complete else "")
    note = f"{as_shown(sweep.recommendation)} {assumed_text(sweep.assumed())}".strip()
    if sweep.urgency:
        return Overview(title, *inventory.in_words(sweep, len(sweep.cases), False), note)
    if sweep.is_comparison and sweep.ranking:
        return Overview(title, *tabulation.ranking_in_words(sweep), note)
    rows = [
        [
            *case.shown.values(),
            name,
            life(bar, case.result.times_year[-1]),
            percent(bar.pf[-1], bar.pf_low[-1], bar.pf_high[-1]),
        ]
        for case in sweep.cases
        for name, bar in case.result.bars.items()
    ]
    return Overview(
        title, [*sweep.cases[0].shown, "bar", "life", "Pf at the horizon, %"], rows, note
    )


def _brief(value: Any) -> str:
    if isinstance(value, np.ndarray) and value.size:
        shape = " × ".join(map(str, value.shape))
        return f"{shape} values, {value.flat[0]:.4g} … {value.flat[-1]:.4g}"
    if isinstance(value, Record):
        return type(value).__name__
    if isinstance(value, Mapping):
        return "by " + ", ".join(map(str, value)) if value else "{}"
    if isinstance(value, list | tuple):
        names = [str(getattr(item, "name", "")) for item in value]
        return ", ".join(names) if value and all(names) else f"{len(value):,} items"
    return f"{value:.6g}" if isinstance(value, float) else str(value)
