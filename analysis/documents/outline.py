"""A document: its parts in the order in which they are read, and its ranked notes."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from .blocks import Block, Blocks, Cautions, CsvFile, Figure, Heading, Paragraph, Verdict, Verdicts

#: The most notes that stand beside the answer, and the most cases that a note names.
MOST_BESIDE = 5
MOST_NAMED = 5


class Rank(IntEnum):
    """Why a note matters, the weightiest first. All but a remark could change the answer."""

    DISAGREEMENT = 0  # of observations that the answer rests on. It stands above the verdicts
    UNFINISHED = 1
    CONFLICT = 2  # with the observations, or with a check
    ASSUMED = 3
    DOUBT = 4  # of an input, the model or the sampling
    READING = 5  # how a file or a distribution of the user's was taken
    REMARK = 6


class Note(NamedTuple):
    text: str
    rank: Rank
    #: The case, option or profile that it holds for, unless it holds for all.
    case: str = ""
    #: Whether the command also logs it as a warning, so that a terminal need not repeat it.
    is_logged: bool = False


@dataclass(frozen=True)
class Document:
    """All that is said of a result, from its answer to what it rests on.

    A notebook shows `answer()`, a terminal adds the evidence and the remarks, and a page shows
    `whole()`. The evidence and the details are functions, so a medium pays only for what it shows.
    """

    title: str
    #: A sentence or two on what was computed, and from what.
    scope: str = ""
    verdicts: Sequence[Verdict] = ()
    notes: Sequence[Note] = ()
    #: What the intervals cover, and what they do not.
    limits: str = ""
    picture: Figure | None = None
    #: The tables that belong to the answer.
    summary: Sequence[Block] = ()
    #: The answer's own numbers, which a command also writes beside its result file.
    data: CsvFile | None = None
    evidence: Callable[[], Iterable[Block]] = tuple
    details: Callable[[], Iterable[Block]] = tuple
    #: The unit system, within which a medium must render it.
    units: str | None = None
    route: Sequence[str] = ()

    def answer(self) -> Blocks:
        yield from self._verdicts_and_cautions()
        yield from self.summary

    def remarks(self) -> list[Paragraph]:
        """The notes that do not stand beside the answer."""
        notes = self._below_verdicts()
        beside = sum(note.rank < Rank.REMARK for note in notes[:MOST_BESIDE])
        return [Paragraph(note.text) for note in notes[beside:]]

    def whole(self) -> Blocks:
        yield from self._verdicts_and_cautions()
        yield from filter(None, [self.picture, self.data])
        yield Paragraph(self.limits)
        yield from self.summary
        yield from self.evidence()
        if remarks := self.remarks():
            yield Heading("Notes")
            yield from remarks
        yield from self.details()

    def solved_by(self) -> str:
        return f"Route: {', '.join(self.route)}." if self.route else ""

    def _below_verdicts(self) -> list[Note]:
        return [note for note in merged(self.notes) if note.rank != Rank.DISAGREEMENT]

    def _verdicts_and_cautions(self) -> Blocks:
        if above := [note.text for note in merged(self.notes) if note.rank == Rank.DISAGREEMENT]:
            yield Cautions(above, "The observations conflict: do not rely on the answer below")
        if self.verdicts:
            yield Verdicts(self.verdicts)
        texts = [note.text for note in self._below_verdicts() if note.rank < Rank.REMARK]
        if (others := len(texts) - MOST_BESIDE) > 0:
            texts[MOST_BESIDE:] = [f"The report has {others:,} more of these, under Notes."]
        if texts:
            yield Cautions(texts)


def merged(notes: Iterable[Note]) -> list[Note]:
    """Each text once, after the cases that have it, in the order of the ranks."""
    alike: dict[str, list[Note]] = {}
    for note in sorted(notes, key=lambda note: note.rank):
        if note.text:
            alike.setdefault(note.text, []).append(note)
    found = []
    for text, same in alike.items():
        cases = list(dict.fromkeys(note.case for note in same))
        names = "; ".join(cases[:MOST_NAMED])
        if len(cases) > MOST_NAMED:
            names += f" and {len(cases) - MOST_NAMED:,} more"
        found.append(Note(f"{names}: {text}" if all(cases) else text, same[0].rank))
    return found
