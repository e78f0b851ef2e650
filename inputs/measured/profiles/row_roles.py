"""Which rows of a table are measurements, and which profile each of them belongs to."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import combinations, pairwise

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from .. import cells
from ..columns import Column
from ..labels import filled_down, odd_labels, odd_rows
from ..vocabulary import fold, meanings, words
from .roles import DEPTH_ROLES, Roles

Groups = list[list[int]]


def check_depths(roles: Roles) -> None:
    """Refuse a row whose depth is a date, or other text."""
    for column in roles.having(*DEPTH_ROLES):
        if dates := [k for k, cell in enumerate(column.cells) if cells.is_date(cell)]:
            raise roles.frame.at_row(
                dates[0],
                f'the depth is a date, "{column.cells[dates[0]].removeprefix("date ")}". Excel '
                'turns a layer such as "5-10" into a date. Format the column as text, and type the '
                "layers again.",
            )
        filled = (k for k, cell in enumerate(column.cells) if not cells.is_missing(cell))
        if odd := [k for k in filled if not cells.is_number(column.cells[k])]:
            problem = f'"{column.cells[odd[0]][:60]}" is no depth.'
            raise roles.frame.bad_rows(odd, problem)


def moved_to_top(texts: Sequence[str], depths: Floats) -> list[str]:
    """Move each name that is written once, beside the middle of its profile, to the top row."""
    stretches = [] if texts[0] else runs(range(len(texts)), depths)
    filled = [[texts[index] for index in run if texts[index]] for run in stretches]
    if len(stretches) < 2 or any(len(own) != 1 for own in filled):
        return list(texts)
    tops = {run[0]: own[0] for run, own in zip(stretches, filled, strict=True)}
    return [tops.get(index, "") for index in range(len(texts))]


def label_values(column: Column, depths: Floats) -> list[str]:
    """Each row's label in one spelling. "a" and "A" stay apart if they have depths in common."""
    written = filled_down(moved_to_top(column.cells, depths))
    texts = [" ".join(cell.removeprefix("date ").split()) for cell in written]
    spellings: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for index, text in enumerate(texts):
        spellings[text.casefold().replace(" ", "")][text].append(index)
    for variants in spellings.values():
        if not any(
            _overlap(a, b, depths) and min(len(a), len(b)) > 2 and _restarts(a + b, depths)
            for a, b in combinations(variants.values(), 2)
        ):
            usual = max(variants, key=lambda text: len(variants[text]))
            for index in (index for rows in variants.values() for index in rows):
                texts[index] = usual
    return texts


def split(groups: Groups, keys: Sequence[Hashable]) -> Groups:
    pieces: dict[tuple[int, Hashable], list[int]] = defaultdict(list)
    for number, group in enumerate(groups):
        for index in group:
            pieces[number, keys[index]].append(index)
    return list(pieces.values())


def _known(rows: Sequence[int], depths: Floats) -> Floats:
    chosen = depths[list(rows)]
    return chosen[~np.isnan(chosen)]


def _overlap(first: Sequence[int], second: Sequence[int], depths: Floats) -> bool:
    a = _known(first, depths)
    b = _known(second, depths)
    return bool(len(a) and len(b) and a.min() < b.max() and b.min() < a.max())


def _repeated(group: Sequence[int], depths: Floats) -> int:
    return len(_known(group, depths)) - len(set(_known(group, depths)))


def runs(group: Sequence[int], depths: Floats) -> Groups:
    """Split rows into runs in which the depth only rises or only falls."""
    found: Groups = [[]]
    way = 0.0
    last = np.nan
    for index in group:
        step = np.sign(depths[index] - last)
        if step * way < 0:
            found.append([])
            way = step = 0.0
        found[-1].append(index)
        way = way or float(np.nan_to_num(step))
        last = last if np.isnan(depths[index]) else depths[index]
    return found


def _restarts(group: Sequence[int], depths: Floats) -> bool:
    """Whether rows could be several profiles: their depths come again, or start again."""
    long = [run for run in runs(group, depths) if len(set(_known(run, depths))) > 2]
    again = len(long) > 1 and 3 * sum(map(len, long)) > 2 * len(group)
    return again or _repeated(group, depths) > 1


def _separates(groups: Groups, keys: Sequence[Hashable], depths: Floats, trusted: bool) -> bool:
    """Whether these keys cut some group into pieces that are each like a profile."""
    for group in groups:
        pieces = split([group], keys)
        sizable = [piece for piece in pieces if len(set(_known(piece, depths))) > 1]
        if len(sizable) < 2 or 3 * sum(map(len, sizable)) < 2 * len(group):
            continue
        overlapping = any(_overlap(a, b, depths) for a, b in combinations(sizable[:20], 2))
        if trusted and (overlapping or min(map(len, sizable)) > 2):
            return True
        simpler = sum(_repeated(piece, depths) for piece in pieces) < _repeated(group, depths)
        if overlapping and _restarts(group, depths) and (simpler or _in_blocks(keys, group)):
            return True
    return False


def _in_blocks(keys: Sequence[Hashable], rows: Sequence[int]) -> bool:
    return sum(keys[a] != keys[b] for a, b in pairwise(rows)) < len({keys[k] for k in rows})


def _names_specimens(column: Column) -> bool:
    heading = column.heading
    if heading.says("other", "date", "remark") or heading.other_unit or column.is_row_counter:
        return False
    if column.kind == "text" or heading.says("curing"):
        return heading.says("label", "index", "curing")
    return bool(heading.words) and heading.all_words_mean("label", "index") and not column.has_unit


def find_labels(roles: Roles, depths: Floats, groups: Groups) -> Groups:
    """Give the remaining columns their roles, and split the `groups` of rows by their labels."""
    everything = range(len(depths))
    keys = {c: label_values(c, depths) for c in (*roles.having("label"), *roles.undecided)}
    for column in roles.having("label"):
        groups = split(groups, keys[column])
    # Names before numbers, and those in blocks first: "Sample" may count within each "Core".
    order = sorted(
        roles.undecided,
        key=lambda c: (
            c.kind != "text" and not _names_specimens(c),
            not _in_blocks(keys[c], everything),
            not _names_specimens(c),
        ),
    )
    for column in order:
        trusted = _names_specimens(column)
        if _separates(groups, keys[column], depths, trusted):
            _check_separator(roles, column, trusted, keys[column])
            roles.give(column, "label", "" if trusted else "it tells profiles apart")
            groups = split(groups, keys[column])
    for column in roles.undecided:
        steady = len(split(groups, keys[column])) == len(groups) and bool(column.cells[0])
        naming = column.kind == "text" or _names_specimens(column)
        if naming and not column.heading.says("remark") and column.cells[0]:
            if steady:
                roles.give(column, "label")
            _check_odd_label(roles, column, groups, keys[column])
        roles.give(column, "ignore")
    _check_lone_rows(roles, groups)
    return sorted(groups)


def _check_separator(roles: Roles, column: Column, trusted: bool, keys: Sequence[str]) -> None:
    is_other_kind = {
        key: bool(meanings(word) & {"free", "derived"})
        for key in set(keys)
        for word in words(fold(key))[:1]
    }
    if len(set(is_other_kind.values())) > 1 and not trusted:
        rows = [index for index, key in enumerate(keys) if is_other_kind.get(key)]
        problem = f'the rows of "{keys[rows[0]]}" are another kind of chloride than the others.'
        error = roles.frame.bad_rows(rows, problem)
        both = roles.option(column, "label")
        raise InputError(f"{error} Or add {both} to fit both.", *error.options, both)
    if not trusted and (column.kind != "text" or column.heading.says("remark")):
        problem = "the depths come again for each of its values, so it could tell profiles apart."
        if column.kind == "date" or column.heading.time_unit:
            problem += " Their ages need a column of their own."
        raise roles.doubt(column, problem, label="if it does", ignore="if not")


def _check_odd_label(roles: Roles, column: Column, groups: Groups, keys: Sequence[str]) -> None:
    for group in groups:
        counts = Counter(keys[index] for index in group)
        if len(counts) == len(group):
            odd = [group[k] for k in odd_labels([keys[index] for index in group])]
        else:
            lone = len(counts) == 2 and min(counts.values()) == 1 and len(group) > 3
            odd = [index for index in group if lone and counts[keys[index]] == 1]
        if odd and (odd := roles.frame.unconfirmed(odd)):
            problem = f'its label "{keys[odd[0]][:60]}" is unlike the others\''
            raise odd_rows(roles.frame, odd, problem)


def _check_lone_rows(roles: Roles, groups: Groups) -> None:
    lone = roles.frame.unconfirmed(rows[0] for rows in groups if len(rows) == 1)
    if lone and max(map(len, groups)) > 2:
        raise odd_rows(roles.frame, lone, "no other row has its label and age")


def check_last_rows(roles: Roles, depths: Floats) -> None:
    """Ask about a last row that has the mean depth and the mean chloride of those above it."""
    chloride = roles.having("chloride")[0]
    last = range(max(len(depths) - 4, 3), len(depths))
    for index in roles.frame.unconfirmed(last):
        above = (_known(range(index), values) for values in (depths, chloride.values))
        own = (depths[index], chloride.values[index])
        means = (len(v) and abs(v.mean() - x) <= 0.01 * x for v, x in zip(above, own, strict=True))
        if depths[index] < depths[index - 1] and all(means):
            rows = range(index, len(depths))
            raise odd_rows(roles.frame, rows, "it equals the mean of the rows above")
