"""The document of a reproduced paper. Its figures come from the paper's module in `studies/`."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from typing import Any, NamedTuple

from ..statistics.reproduction import PREDICTED, Comparison, Study
from . import notes
from .blocks import Block, Blocks, CsvFile, Figure, Heading, Paragraph, Table, Verdict
from .outline import Document, Note


class Paper(NamedTuple):
    """What a study's page needs beyond its numbers."""

    title: str
    citation: str
    #: Paragraphs on what was reconstructed, calibrated or corrected.
    method: Sequence[str]
    notes: Sequence[Note]
    #: The paper's main figure, and the file of its numbers.
    picture: tuple[Figure, CsvFile]
    #: Gives the paper's other figures and tables, and the inputs.
    sections: Callable[[], Iterable[Block]]


def document(study: Study, paper: Paper | None = None) -> Document:
    header = [field.name for field in fields(Comparison)]
    numbers = [list(map(in_ascii, row.to_dict().values())) for row in study.comparisons]
    return Document(
        paper.title if paper else "",
        paper.citation if paper else "",
        [_verdict(study.comparisons)],
        paper.notes if paper else (),
        notes.NOISE_ONLY,
        paper.picture[0] if paper else None,
        data=CsvFile.of("comparison", header, numbers),
        evidence=lambda: _evidence(study.comparisons, paper),
        details=lambda: paper.sections() if paper else (),
    )


def in_ascii(value: Any) -> Any:
    """A cell of a CSV file. One that is all ASCII needs no byte order mark before its header."""
    return value.replace("×", "x") if isinstance(value, str) else value


def _verdict(rows: Sequence[Comparison]) -> Verdict:
    predicted = [row for row in rows if row.role == PREDICTED]
    gaps = {row: gap for row in predicted if (gap := row.relative_gap()) is not None}
    subject = f"{len(rows)} published numbers beside ours"
    if not gaps:
        return Verdict(subject, "None of the predicted numbers has a gap that can be measured")
    worst = max(gaps, key=gaps.__getitem__)
    published, ours, _ = worst.shown()
    lines = [
        f"The furthest is {worst.quantity} ({worst.source}): {ours}, against the published "
        f"{published}."
    ]
    if others := [row for row in predicted if row not in gaps]:
        agreeing = sum(_agrees(row) for row in others)
        lines.append(
            f"Bounds, and ages that are not reached, agree in {agreeing} of {len(others)}."
        )
    if calibrated := len(rows) - len(predicted):
        lines.append(f"Calibrated numbers, whose agreement shows nothing: {calibrated}.")
    median = 100 * statistics.median(gaps.values())
    headline = f"Half of the {len(gaps)} predicted numbers lie within {median:.1f} % of the paper's"
    return Verdict(subject, headline, lines)


def _agrees(row: Comparison) -> bool:
    """Whether ours keeps within a published bound, or is not reached as the published age isn't."""
    if row.published is None or row.ours is None:
        return row.published == row.ours
    return row.ours < row.published


def _evidence(rows: Sequence[Comparison], paper: Paper | None) -> Blocks:
    yield Heading("Published numbers beside ours")
    if paper:
        yield paper.picture[1]
        yield from map(Paragraph, paper.method)
    yield Table(
        "A calibrated number was used to reconstruct an input, or nearly repeats one that was, so "
        "its agreement shows nothing. A predicted one was not.",
        ["Source", "Quantity", "Role", "Published", "Ours", "95 % interval", "Gap"],
        [row.cells() for row in rows],
        stubs=2,
    )
