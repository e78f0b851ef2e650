"""The document of a nomogram."""

from .. import figures
from ..statistics.nomogram import Nomogram
from . import notes
from .blocks import CsvFile, Figure, Rows, Table
from .outline import Document, Rank


def document(chart: Nomogram, source: None = None) -> Document:
    scope = f"Service life in years, until Pf is {100 * chart.target_probability:.3g} %."
    footnote = " ".join([scope, "The small numbers are the computed points.", *chart.notes])
    return Document(
        chart.title,
        scope,
        notes=notes.ranked(Rank.DOUBT, chart.notes),
        picture=Figure("nomogram", scope, lambda: figures.map_figures.nomogram(chart, footnote)),
        summary=[_table(chart, name) for name in chart.service_life_year],
        data=CsvFile("nomogram", lambda: _numbers(chart)),
    )


def _table(chart: Nomogram, bar: str) -> Table:
    down, across = chart.axes
    horizon = chart.horizon_year
    rows = [
        [f"{value:.3g}", *(f"{life:.1f}" if life <= horizon else f">{horizon:g}" for life in lives)]
        for value, lives in zip(down.values, chart.service_life_year[bar], strict=True)
    ]
    header = [down.label, *(f"{value:.3g}" for value in across.values)]
    return Table(f"Bar {bar}. Across: {across.label}.", header, rows)


def _numbers(chart: Nomogram) -> Rows:
    first, second = chart.axes
    rows = [
        [a, b, name, lives[i, j]]
        for name, lives in chart.service_life_year.items()
        for i, a in enumerate(first.values)
        for j, b in enumerate(second.values)
    ]
    return [first.heading, second.heading, "bar", "service_life_year"], rows
