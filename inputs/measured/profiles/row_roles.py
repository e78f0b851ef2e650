"""Which rows of a table are measurements, and which profile each of them belongs to."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import combinations, pairwise

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from .. import cells
from ..columns import Column
from ..labels import filled_down, odd_rows, unlike
from ..vocabulary import fold, meanings, words
from .roles import DEPTH_ROLES, Roles

Groups = list[list[int]]


def check_depths(roles: Roles) -> None:
    """Every row with numbers has a depth, or else it is asked about."""
    for column in roles.having(*DEPTH_ROLES):
        if dates := [k for k, cell in enumerate(column.cells) if cells.is_date(cell)]:
            raise roles.frame.at_row(
                dates[0],
                f'the depth is a date, "{column.cells[dates[0]].removeprefix("date ")}". Excel '
                'turns a layer such as "5-10" into a date. Format the column as text, and type the '
                "layers again.",
            )
        odd = [
            k
            for k, cell in enumerate(column.cells)
            if not (cells.is_number(cell) or cells.is_missing(cell))
        ]
        if odd:
            problem = f'"{column.cells[odd[0]][:60]}" is no depth.'
            raise roles.frame.bad_rows(odd, problem, roles.options)


def at_tops(texts: Sequence[str], depths: Floats) -> list[str]:
    """Cells that are written once for each profile, but beside its middle, moved to its top."""
    stretches = [] if texts[0] else runs(range(len(texts)), depths)
    filled = [[texts[index] for index in run if texts[index]] for run in stretches]
    if len(stretches) < 2 or any(len(own) != 1 for own in filled):
        return list(texts)
    tops = {run[0]: own[0] for run, own in zip(stretches, filled, strict=True)}
    return [tops.get(index, "") for index in range(len(texts))]


def label_values(column: Column, depths: Floats) -> list[str]:
    """With one spelling for each name. "a" and "A" stay apart if they have depths in common."""
    written = filled_down(at_tops(column.cells, depths))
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
    a, b = _known(first, depths), _known(second, depths)
    return bool(len(a) and len(b) and a.min() < b.max() and b.min() < a.max())


def _repeated(group: Sequence[int], depths: Floats) -> int:
    return len(_known(group, depths)) - len(set(_known(group, depths)))


def runs(group: Sequence[int], depths: Floats) -> Groups:
    """The rows in stretches, each of which goes one way in depth."""
    found: Groups = [[]]
    way, last = 0.0, np.nan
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
    if heading.says("other", "date", "remark") or heading.other_unit or column.counts_rows:
        return False
    if column.kind == "text" or heading.says("curing"):
        return heading.says("label", "index", "curing")
    naming = all(meanings(word) & {"label", "index"} for word in heading.words)
    return bool(heading.words) and naming and not (column.has_length or column.has_content_unit)


def find_labels(roles: Roles, depths: Floats, groups: Groups) -> Groups:
    """Decide on every column that is left. `groups` are the rows of each age."""
    everything = range(len(depths))
    keys = {
        column: label_values(column, depths)
        for column in (*roles.having("label"), *roles.undecided)
    }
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
        error = roles.frame.bad_rows(rows, problem, roles.options)
        both = roles.option(column, "label")
        raise InputError(f"{error} Or add {both} to fit both.", *error.options, both)
    if not trusted and (column.kind != "text" or column.heading.says("remark")):
        dated = (
            " Their ages need a column of their own."
            if column.kind == "date" or bool(column.heading.time_unit)
            else ""
        )
        raise roles.doubt(
            column,
            "the depths come again for each of its values, so it could tell profiles "
            f"apart.{dated}",
            label="if it does",
            ignore="if not",
        )


def _check_odd_label(roles: Roles, column: Column, groups: Groups, keys: Sequence[str]) -> None:
    kept = roles.frame.sheet.chosen(roles.options.keep_rows)
    for group in groups:
        counts = Counter(keys[index] for index in group)
        if len(counts) == len(group):
            odd = [group[k] for k in unlike([keys[index] for index in group])]
        else:
            lone = len(counts) == 2 and min(counts.values()) == 1 and len(group) > 3
            odd = [index for index in group if lone and counts[keys[index]] == 1]
        if odd := [index for index in odd if roles.frame.numbers[index] not in kept]:
            raise _odd_row(roles, odd, f'its label "{keys[odd[0]][:60]}" is unlike the others\'')


def _check_lone_rows(roles: Roles, groups: Groups) -> None:
    kept = roles.frame.sheet.chosen(roles.options.keep_rows)
    lone = [
        group[0]
        for group in groups
        if len(group) == 1 and roles.frame.numbers[group[0]] not in kept
    ]
    if lone and max(map(len, groups)) > 2:
        raise _odd_row(roles, lone, "no other row has its label and age")


def _odd_row(roles: Roles, indices: Sequence[int], problem: str) -> InputError:
    return odd_rows(roles.frame, roles.options, indices, problem)


def check_last_rows(roles: Roles, depths: Floats) -> None:
    """A row with the mean depth and the mean chloride of all above it sums them up."""
    kept, chloride = roles.frame.sheet.chosen(roles.options.keep_rows), roles.having("chloride")[0]
    for index in range(max(len(depths) - 4, 3), len(depths)):
        above = (_known(range(index), values) for values in (depths, chloride.values))
        own = (depths[index], chloride.values[index])
        means = (len(v) and abs(v.mean() - x) <= 0.01 * x for v, x in zip(above, own, strict=True))
        if (
            depths[index] < depths[index - 1]
            and all(means)
            and roles.frame.numbers[index] not in kept
        ):
            raise _odd_row(roles, range(index, len(depths)), "it equals the mean of the rows above")
