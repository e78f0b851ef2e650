"""Which columns of a survey hold its values: one, or several that are plainly of one quantity."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....common.errors import InputError
from ....common.options import Option, either
from ...chloride import CHLORIDE
from .. import cells, headings
from ..columns import NUMBERING, Column
from ..sheets import no_column
from ..vocabulary import is_summary, lengths_in, meanings
from .survey_table import SurveyOptions, SurveyTable, column_option


class Series(NamedTuple):
    table: SurveyTable
    column: Column

    @property
    def names(self) -> list[str]:
        """The names by which the key `column` may choose this series, the most natural first."""
        text = " ".join(self.column.heading.text.split())
        title = self.table.title
        short = headings.without_unit(text)
        number = self.column.number
        every = [short, text, title, f"{title} {short}".strip(), str(number), f"#{number}"]
        return [name for name in (*every, f"#{number}:{self.table.frame.numbers[0]}") if name]


def value_series(tables: Sequence[SurveyTable], options: SurveyOptions, inner: str) -> list[Series]:
    if options.column:
        return _named(tables, options)
    found = [Series(table, c) for table in tables for c in _candidates(table, inner, options.key)]
    credible = [each for each in found if not _objection(each.column, inner, options.key)]
    if not credible:
        table, column = found[0]
        confirmed = column_option(_short_name(found[0], found))
        raise table.frame.at_column(
            column,
            f"its heading says that it is {_objection(column, inner, options.key)}. If it holds "
            f"this input all the same, add {confirmed}.",
            confirmed,
        )
    if len(credible) < len(found) or not _are_one_survey(found):
        raise _which(credible, found, options)
    return found


def _objection(column: Column, inner: str, key: str) -> str | None:
    heading = column.heading
    if heading.says("prescribed"):
        return "a requirement, and no measurement"
    if inner == "m" and (named := lengths_in(heading.text)):
        return None if named & lengths_in(key) or not key else f"a {min(named)}"
    if (inner == "m" and heading.says("unrelated")) or (
        inner == CHLORIDE and heading.says("substance") and not heading.says("chloride")
    ):
        return "another quantity"
    return None


def _candidates(table: SurveyTable, inner: str, key: str) -> list[Column]:
    """The columns that could hold the values, without those that only number or place the rows."""
    numeric = [c for c in table.frame.columns if any(map(cells.measure, c.cells))]
    numeric = [column for column in numeric if not column.is_serial_number] or numeric
    if len(numeric) > 2 and _is_grid(numeric[1:]) and not _is_grid(numeric):
        steps = np.diff(numeric[0].values)
        if len(steps) and (steps > 0).all() and np.allclose(steps, steps[0]):
            return numeric[1:]  # after the positions of its rows
    rest = [column for column in numeric if not _names_places(column)]
    plain = len(rest) == 1 and rest[0].varies and not _objection(rest[0], inner, key)
    return rest if plain else numeric


def _names_places(column: Column) -> bool:
    heading = column.heading
    if column.has_unit or re.search(r"[\d(\[/]", heading.text) or heading.says("content", "count"):
        return False
    is_whole = not (column.values % 1 > 0).any()
    return heading.says("index", "label") and heading.all_words_mean(*NUMBERING) and is_whole


def _are_alike_in_size(columns: Sequence[Column]) -> bool:
    if any(np.isnan(column.values).all() for column in columns):
        return False
    middles = [np.nanmedian(column.values) for column in columns]
    return bool(max(middles) <= 1.6 * min(middles))


def _is_grid(columns: Sequence[Column]) -> bool:
    """Whether columns of like values stand under A, B, C, under "Line 1", or under positions."""
    texts = [column.heading.text for column in columns]
    marks = [re.fullmatch(r"(.*?)\b([A-Z]|\d+(?:[.,]\d+)?)\b(\D*)", text) for text in texts]
    if len(columns) > 2 and not any(texts[1:]):
        return _are_alike_in_size(columns)
    found = [mark for mark in marks if mark]
    if len(found) < len(texts) or len({(mark[1], mark[3]) for mark in found}) > 1:
        return False
    letters = "".join(mark[2] for mark in found if mark[2].isalpha())
    placing = headings.parse(found[0][1]).all_words_mean("label", "index", "curve", "content")
    places = [ord(letter) - ord("A") for letter in letters]
    steps = set(np.diff(places).tolist()) or {1}
    ordered = len(steps) == 1 and 0 <= min(places, default=0) < min(steps)
    return placing and ordered and _are_alike_in_size(columns)


def _kind(text: str) -> tuple[str, ...]:
    """The words of a heading, which are the same for "Span 1" and "Span B", and in any unit."""
    return tuple(word for word in headings.parse(text).words if len(word) > 1)


def _are_one_survey(found: Sequence[Series]) -> bool:
    """Whether columns have one heading or form a grid, under titles that differ only by number."""
    first, *later = {id(each.table): each.table for each in found}.values()
    titles = (headings.parse(table.title) for table in later if table.title)
    if any(_kind(t.text) != _kind(first.title) and not t.says("page") for t in titles):
        return False
    if len({_heading_of(each) for each in found}) > 1:
        groups = [[s.column for s in found if s.table is table] for table in (first, *later)]
        same = len({tuple(column.heading.text for column in group) for group in groups}) == 1
        return same and all(map(_is_grid, groups))
    columns = [each.column for each in found if each.table is first]
    if len(columns) == 1:
        return True
    # A title over each of several columns may say "top mat" and "bottom mat".
    over = [row.filled for row in first.remarks if row.text == first.title]
    apart = any(len(set(map(_kind, row))) > 1 for row in over)
    return not apart and (bool(columns[0].heading.text) or _is_grid(columns))


def _heading_of(series: Series) -> tuple[str, ...]:
    heading = series.column.heading
    return (*heading.words, *re.findall(r"\d+", headings.without_unit(heading.text)))


def _called(name: str, every: Sequence[Series]) -> list[Series]:
    wanted = " ".join(name.casefold().split())
    found = [each for each in every if wanted in map(str.casefold, each.names)]
    headed = [each for each in found if each.column.heading.text.casefold() == wanted]
    return headed or found


def _everything(tables: Sequence[SurveyTable]) -> list[Series]:
    return [
        Series(t, column) for t in tables for column in t.frame.columns if column.kind != "empty"
    ]


def _short_name(series: Series, found: Sequence[Series]) -> str:
    every = _everything(list({id(each.table): each.table for each in found}.values()))
    short = (name for name in series.names if len(name) < 40)
    return next((n for n in short if _called(n, every) == [series]), series.names[-1])


def _named(tables: Sequence[SurveyTable], options: SurveyOptions) -> list[Series]:
    every = _everything(tables)
    chosen = list[Series]()
    for name in options.column:
        if not (found := _called(name, every)):
            raise no_column(tables[0].frame.sheet, name, (each.names[0] for each in every))
        if not _are_one_survey(found):
            raise _which(found, every, options)
        chosen += [each for each in found if each not in chosen]
    return chosen


def says_count(column: Column) -> bool:
    heading = column.heading
    share = heading.is_unit_only and [str(unit) for unit in heading.chloride_units] == ["%"]
    return (heading.says("count") or share) and not (
        column.has_length or heading.says("cumulative")
    )


def is_tally(found: Sequence[Series]) -> bool:
    """Whether two columns hold values, and how often each of them came."""
    counts = [each.column for each in found if says_count(each.column)]
    is_pair = len(found) == 2 and found[0].table is found[1].table
    return is_pair and len(counts) == 1 and not (counts[0].values % 1 > 0).any()


def _likeness(column: Column, key: str) -> tuple[int, bool, int]:
    """How well a heading suits a key: by the key's own words, and then by their meanings.

    Among equals, evenly rising numbers come last.
    """
    heading = column.heading
    words = key.split("_")
    steps = np.diff(column.values)
    rises_evenly = len(steps) > 1 and steps[0] > 0 and np.allclose(steps, steps[0])
    same = sum(word in heading.words for word in words)
    same += len(lengths_in(heading.text) & lengths_in(key))
    alike = sum(not meanings(word).isdisjoint(heading.meanings) for word in words)
    return same, not rises_evenly, alike


def _which(
    choices: Sequence[Series], found: Sequence[Series], options: SurveyOptions
) -> InputError:
    def option(some: Sequence[Series]) -> Option:
        return column_option(*(_short_name(each, found) for each in some))

    tally = is_tally(choices)
    likeliest = sorted(choices, key=lambda each: _likeness(each.column, options.key), reverse=True)
    single = [each for each in likeliest[:6] if not (tally and says_count(each.column))]
    answers = [option([each]) for each in single]
    text = f"there are numbers in several columns. Choose one with {either(answers)}"
    text += f", or one of {len(choices) - 6} others." if len(choices) > 6 else "."
    readings = [each for each in choices if not is_summary(each.column.heading.text)]
    if tally:
        answers.append(option(choices))
        text += f" If each value came as often as its count says, add {answers[-1]}."
    elif 1 < len(readings) <= 50 and _are_alike_in_size([each.column for each in readings]):
        answers.append(option(readings))
        text += f" If these all hold this input, add {answers[-1]}."
    frame = choices[0].table.frame
    if not (frame.sheet.name or all(each.column.heading.text for each in found)):
        answers.append(Option("decimal", "comma"))
        text += f" If these are decimal commas, add {answers[-1]}."
    return frame.at_row(0, text, *answers)
