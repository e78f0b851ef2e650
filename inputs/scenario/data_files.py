"""The distributions `data` and `histogram`, when their numbers come from a file."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...common.errors import InputError
from ..chloride import CHLORIDE
from ..measured.sheets import read_and_check_kept_rows
from ..measured.surveys.anthill import read_anthill
from ..measured.surveys.histogram_file import read_histogram
from ..measured.surveys.survey_file import read_values
from ..measured.surveys.survey_table import SurveyOptions
from ..measured.surveys.survey_units import are_same_unit
from ..text import named_file
from ..units import conversion
from .context import TEST_RESULTS, Context
from .file_keys import TEXT_KEYS, as_list, reading_file

_ROWS = ("drop_rows", "keep_rows")


def with_numbers(
    family: str, table: dict[str, Any], inner: str, context: Context
) -> dict[str, Any]:
    """`table` with the file's numbers and unit in place of the keys that describe the file.

    Raises ValueError with the end of a sentence, as `read_input` does.
    """
    table = dict(table)
    name = table.pop("file", None)
    if not isinstance(name, str) or table.keys() & {"values", "edges", "counts"}:
        raise ValueError('needs either its numbers, or a path such as file = "cover.csv".')
    given: dict[str, Any] = {each: str(table.pop(each)) for each in TEXT_KEYS if each in table}
    given |= {each: table.pop(each) for each in _ROWS if each in table}
    if not all(isinstance(given.get(each, []), list) for each in _ROWS):
        raise ValueError("needs its rows as a list, such as drop_rows = [7, 8].")
    for each in table.keys() & {"column", "ignore"}:
        given[each] = list(map(str, as_list(table.pop(each))))
    if "where" in table:
        given["where"] = _where(table.pop("where"))
    stated = table.get("unit") if isinstance(table.get("unit"), str) else None
    if not (context.key in TEST_RESULTS and name in context.dated_files):
        context = replace(context, reference_age=None)
    path = named_file(context.folder, name)
    with reading_file():  # the caller names the key
        numbers = _read(family, path, inner, given, stated, context)
        unit = numbers.pop("unit")
        if unit and stated:
            factor = _factor(path, unit, stated, inner)
            listed = "values" if family == "data" else "edges"
            numbers[listed] = [factor * number for number in numbers[listed]]
            unit = max(unit, stated, key=len) if inner == CHLORIDE else stated
        if family == "histogram":
            numbers["edges"] = _closed(path, numbers["edges"], table, unit or stated)
    return table | numbers | ({"unit": unit} if unit else {})


def _where(raw: Any) -> dict[str, list[Any]]:
    where = {name: as_list(value) for name, value in raw.items()} if isinstance(raw, dict) else {}
    labels = [label for listed in where.values() for label in listed or [None]]
    if not labels or any(type(label) not in (str, int, float) for label in labels):
        raise ValueError(
            'needs columns and their labels in `where`, such as where = { Element = "Deck" } or '
            "{ Span = [1, 2] }."
        )
    return where


def _read(
    family: str, path: Path, inner: str, given: dict[str, Any], unit: str | None, context: Context
) -> dict[str, Any]:
    if path.suffix.lower() != ".dis":
        read = read_values if family == "data" else read_histogram
        options = SurveyOptions(
            **given,
            unit=unit,
            key=context.key,
            reference_age=context.reference_age,
            age_key=context.age_key,
        )
        return read_and_check_kept_rows(lambda each: read(path, each, inner), options)._asdict()
    if family == "data" or given.keys() - {"encoding"}:
        raise InputError(f'{path} is a histogram. Write dist = "histogram", with only its unit.')
    return read_anthill(path, given.get("encoding"))._asdict()


def _closed(path: Path, edges: list[float], table: dict[str, Any], unit: str | None) -> list[Any]:
    """The edges with `min` and `max` as the ends of any open bins, which therefore need them."""
    ends = {"min": 0, "max": -1}
    opened = {name: place for name, place in ends.items() if math.isinf(edges[place])}
    if missing := [name for name in opened if name not in table]:
        known = [edge for edge in edges if math.isfinite(edge)]
        low = known[:2]
        high = known[-2:]
        guesses = {"min": max(2 * low[0] - low[-1], min(low[0], 0)), "max": 2 * high[-1] - high[0]}
        keys = ", ".join(f"{name} = {guesses[name]:g}" for name in missing)
        raise InputError(
            f"{path} does not say where its outermost values lie, as a bin is open. Add that"
            f"{f', in {unit}' if unit else ''}: {keys} would be one bin's width further out."
        )
    closed = list(edges)
    for name, place in opened.items():
        closed[place] = table[name]
    return closed


def _factor(path: Path, in_file: str, stated: str, inner: str) -> float:
    """The factor from a file's unit to the stated one. They may differ only by a power of ten."""
    if inner in (CHLORIDE, "%"):
        if are_same_unit(in_file, stated, inner):
            return 1.0
    else:
        try:
            ours = conversion(in_file, inner)
            theirs = conversion(stated, inner)
        except ValueError as problem:
            raise InputError(f"It {problem}.") from None
        if math.isclose(ours[0], theirs[0]) and math.isclose(ours[1], theirs[1]):
            return 1.0
        if " " in in_file and math.isclose(
            conversion(in_file.partition(" ")[2], inner)[0], theirs[0]
        ):
            return ours[0] / theirs[0]
    raise InputError(
        f'{path} has both {stated} and {in_file} as its unit. Write unit = "{in_file}", or correct '
        "the file."
    )
