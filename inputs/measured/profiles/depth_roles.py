"""Which columns hold the depths: one, a layer's two ends, or such a set for each profile."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ....common.options import Option
from .. import headings
from ..columns import Column, agree
from ..vocabulary import meanings
from .roles import DEPTH_ROLES, Roles


def find_depths(roles: Roles) -> None:
    candidates = [column for column in roles.undecided if _evidence(column)]
    given = roles.having(*DEPTH_ROLES)
    if not (candidates or given):
        _by_values_alone(roles)
        return
    best = max(map(_evidence, candidates), default=0)
    named = {column.heading.text for column in given}
    for group in _neighbours(roles, [*candidates, *given]):
        if any(column in given for column in group):
            _complete(roles, group)
        elif max(map(_evidence, group)) == best or any(c.heading.text in named for c in group):
            _choose(roles, group)
    for column in candidates:
        if _evidence(column) == 3 or (_end(column) and column.has_length):
            roles.give(column, "ignore", "another column gives the depth")


def _evidence(column: Column) -> int:
    """Score a column as depth: 3 for that word, else 1 each for a word of position and a length."""
    heading = column.heading
    measured = column.kind == "number" or (
        heading.says("depth")
        and column.kind in ("date", "text")
        and (column.has_length or column.kind == "date")
    )
    foreign = heading.says("other", "error", "derived") or column.has_content_unit
    if not measured or foreign or not column.varies:
        return 0
    if heading.says("depth"):
        return 0 if heading.says("chloride") and not column.has_length else 3
    if column.is_row_counter:
        return 0
    placed = bool(_end(column)) or (heading.says("position") and len(heading.words) < 5)
    own = headings.parse(column.lines[-1]) if column.lines else heading
    if own.says("chloride", "label") and not (placed and column.has_length):
        return 0
    if placed and not column.has_length and not _rises(column):
        return 0  # a core called "Top" or "D"
    return int(placed) + int(column.has_length)


def _rises(column: Column) -> bool:
    steps = np.diff(column.values[~np.isnan(column.values)])
    return bool((steps > 0).sum() > (steps < 0).sum())


def _end(column: Column) -> str | None:
    """Which end of a layer a heading names. "Depth from the surface" names none."""
    heading = headings.parse(column.lines[-1]) if len(column.lines) > 1 else column.heading
    ends = [
        role
        for word in dict.fromkeys((*heading.words[:1], *heading.words[-1:]))
        for role, meaning in (("from", "start"), ("to", "end"))
        if meaning in meanings(word)
        and (len(word) > 1 or (column.has_length and heading.words == (word,)))
    ]
    said = sum(bool(meanings(word) & {"start", "end"}) and len(word) > 2 for word in heading.words)
    return ends[-1] if ends and said < 2 and not heading.says("surface") else None


def _neighbours(roles: Roles, columns: Sequence[Column]) -> list[list[Column]]:
    """Group the candidates for the depth, with a new group after whatever could be chloride."""
    ends = [_end(column) for column in columns]
    if ends.count("from") == ends.count("to") == 1 and len(columns) == 2:
        return [list(columns)]
    groups: list[list[Column]] = [[]]
    for column in roles.frame.columns:
        if column in columns:
            groups[-1].append(column)
        elif column.kind == "number" and not (column.has_length or column.is_row_counter):
            groups.append([])
    filled = list(filter(None, groups))
    # Nothing follows the last set? Then it belongs to no further profile, unless all stand so.
    if groups[-1] and groups[0] and len(filled) > 1:
        filled[-2:] = [filled[-2] + filled[-1]]
    return filled


def _is_layer(start: Column, end: Column) -> bool:
    known = ~(np.isnan(start.values) | np.isnan(end.values))
    low = start.values[known]
    high = end.values[known]
    if not (len(low) and (low < high).mean() > 0.8):
        return False
    if (_end(start), _end(end)) == ("from", "to"):
        return True
    return bool((low[1:] == high[:-1]).sum() > len(low) / 2)


def _complete(roles: Roles, group: Sequence[Column]) -> None:
    """Find the other end of a layer of which the user has named one, or ask for it."""
    said = [column for column in group if roles.role(column) in DEPTH_ROLES]
    if len(said) == 1 and (role := roles.role(said[0])) != "depth":
        other = "to" if role == "from" else "from"
        partners = [column for column in group if column not in said and _end(column) == other]
        partners = partners or [c for c in group if c not in said and not _end(c)]
        if len(partners) != 1:
            raise roles.doubt(
                said[0],
                f'"{role}" needs a column with the role "{other}".',
                depth="to take it as the depth itself",
            )
        roles.give(partners[0], other)
    elif sorted(str(roles.role(column)) for column in said) not in (["depth"], ["from", "to"]):
        given = Option("roles")
        problem = f"a profile has one depth, or one from and one to. Give fewer with {given}."
        raise roles.frame.at_column(said[-1], problem, given)


def _choose(roles: Roles, group: Sequence[Column]) -> None:
    pairs = [p for a, b in combinations(group, 2) for p in ((a, b), (b, a)) if _is_layer(*p)]
    best = max(map(_evidence, group))
    single = [c for c in group if _evidence(c) == best and not any(c in pair for pair in pairs)]
    metres = {column: column.values_in("m", "mm") for column in group}
    middles = [(metres[a] + metres[b]) / 2 for a, b in pairs] + [metres[c] for c in single]
    if not all(agree(middles[0], other, 0.03) for other in middles[1:]):
        rivals = [*single, *dict.fromkeys(column for pair in pairs for column in pair)]
        raise roles.rivals(rivals, "the depth", "depth")
    if pairs:
        roles.give(pairs[0][0], "from")
        roles.give(pairs[0][1], "to")
    elif ends := [column for column in single if _end(column)] if len(single) == 1 else []:
        raise roles.doubt(
            ends[0],
            "this is one end of each layer, and a fit needs the middles. Write layers as 0–10, or "
            "in two columns.",
            depth="to take these as the middles",
        )
    else:
        _with_other_end(roles, next((c for c in single if not _end(c)), single[0]))


def _with_other_end(roles: Roles, depth: Column) -> None:
    """Take a column as the depth, or as a layer's end if the other end has no heading."""
    numeric = [column for column in roles.frame.columns if column.kind == "number"]
    place = numeric.index(depth) if depth in numeric else -2
    for other in (numeric[k] for k in (place + 1, place - 1) if 0 <= k < len(numeric)):
        start, end = (depth, other) if other.number > depth.number else (other, depth)
        unexplained = not (other.heading.meanings - {"start", "end", "filler"})
        is_free = unexplained and not (roles.role(other) or other.has_content_unit)
        if not (is_free and _rises(other)) or (other.is_row_counter and other is start):
            continue
        if _is_layer(start, end):
            roles.give(start, "from", "its layers join")
            roles.give(end, "to", "its layers join")
            return
        apart = (start.values < end.values).all() and (end.values[:-1] <= start.values[1:]).mean()
        if apart > 0.7:
            answers = {"from" if other is start else "to": "if it is", "ignore": "if not"}
            raise roles.doubt(other, "this could be the other end of each layer.", **answers)
    roles.give(depth, "depth")


def _by_values_alone(roles: Roles) -> None:
    """Find the depth where no word or unit marks it: the first column that rises as depths do."""
    numeric = [
        c for c in roles.undecided if c.kind == "number" and c.varies and not c.has_content_unit
    ]
    unexplained = [
        c for c in numeric if not c.heading.says("chloride", "other", "age", "label", "index")
    ]
    if len(unexplained) > 2 and unexplained[0].is_row_counter and _rises(unexplained[1]):
        del unexplained[0]
    rising = [column for column in unexplained if _rises(column)]
    if not rising:
        drop = roles.frame.sheet.option_for("drop_rows", roles.frame.numbers)
        example = Option("roles", ["1=depth"])
        raise roles.frame.at_row(
            0,
            f"this table has no column of depths. Name it as in {example}. If the table is no "
            f"profile, add {drop}.",
            Option("roles"),
            drop,
        )
    if len(rising) > 1 and _is_layer(*rising[:2]):
        roles.give(rising[0], "from", "its layers join")
        roles.give(rising[1], "to", "its layers join")
    elif all(
        np.array_equal(rising[0].values[:3], other.values[:3], equal_nan=True) for other in rising
    ):
        for column in rising:
            roles.give(column, "depth", "its values rise")
    else:
        raise roles.rivals(rising, "the depth", "depth")
