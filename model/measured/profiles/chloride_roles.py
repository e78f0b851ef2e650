"""Which columns hold measured chloride, and which its errors and its initial value."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...arrays import Floats
from .. import headings
from ..columns import Column, agree, fall, is_name
from ..vocabulary import meanings
from .roles import DEPTH_ROLES, Roles

#: A column whose deepest values are below these shares of its shallowest could be, or is plainly,
#: a profile.
COULD_FALL, FALLS = 0.8, 0.6


def depth_columns(roles: Roles, column: Column) -> list[Column]:
    """The depths of a column: one, or a layer's two ends. They are the nearest on their side."""
    columns, depths = roles.frame.columns, roles.having(*DEPTH_ROLES)
    if [roles.role(c) for c in depths].count("depth") == 0 and len(depths) == 2:
        return depths
    if len(depths) == 1:
        return depths
    place = columns.index(column)
    left, right = (
        [c for c in depths if (columns.index(c) < place) == side] for side in (True, False)
    )
    leading = any(
        c.kind == "number" and _evidence(c) > 1 for c in columns[: columns.index(depths[0])]
    )
    trailing = not any(
        c.kind == "number" and _evidence(c) > 1 for c in columns[columns.index(depths[-1]) + 1 :]
    )
    nearest = right[:2] if not left or (right and leading and trailing) else left[:-3:-1]
    return nearest[:1] if roles.role(nearest[0]) == "depth" else nearest


def depths_of(roles: Roles, column: Column) -> Floats:
    return np.mean([each.values for each in depth_columns(roles, column)], axis=0)


def find_chloride(roles: Roles) -> None:
    _set_aside(roles)
    given = roles.having("chloride")
    candidates = [column for column in roles.undecided if _could_be_content(column)]
    errors = [column for column in candidates if _says_error(column, candidates)]
    candidates = [column for column in candidates if column not in errors]
    if roles.options.columns:
        chosen = []
    else:
        chosen = _best_candidates(roles, candidates, given)
        _check_the_rest(
            roles,
            [c for c in candidates if c not in chosen and not roles.role(c)],
            [*given, *chosen],
        )
    for column in chosen:
        roles.give(
            column,
            "chloride",
            "" if _evidence(column) > 1 else "it falls with depth" * _falls(roles, column, FALLS),
        )
    if not roles.having("chloride"):
        first = next(
            (
                c
                for c in roles.frame.columns
                if c.kind == "number" and roles.role(c) not in DEPTH_ROLES
            ),
            None,
        )
        if first is None:
            raise roles.frame.at_row(
                0, "this table has depths, and no column of chloride beside them."
            )
        raise roles.doubt(
            first, "this is not plainly chloride, and no other column is.", chloride="if it is"
        )
    for column in errors:
        _check_error(roles, column)


def _evidence(column: Column) -> int:
    """3 for the word "chloride", 2 for a unit or word of content, and otherwise 1."""
    heading = column.heading
    if heading.says("chloride") and not heading.says("other"):
        return 3
    content = any("content" in meanings(word) for word in heading.words if len(word) > 1)
    return 2 if column.has_content_unit or content or heading.says("chloride") else 1


def _set_aside(roles: Roles) -> None:
    """The columns that say that they are something else."""
    for column in roles.undecided:
        heading = column.heading
        if column.kind == "number" and heading.says("initial") and _is_content(column):
            roles.give(column, "initial")
        elif column.kind == "number" and heading.says("derived") and not column.named:
            rivals = [
                c for c in roles.undecided if c is not column and not c.heading.says("derived")
            ]
            if any(_evidence(c) > 1 or c.is_name_like for c in rivals if _could_be_content(c)):
                roles.give(column, "ignore", "not measured")


def _is_content(column: Column) -> bool:
    heading = column.heading
    if heading.says("chloride") and (column.has_content_unit or not heading.says("other")):
        return not column.has_length
    foreign = heading.says("other", "age", "date") or heading.other_unit or column.has_length
    made_of = heading.says("binder") and heading.says("content") and not column.varies
    timed = heading.time_unit and not heading.words and not headings.ages_in(heading.text)
    return column.named or not (foreign or made_of or timed)


def _could_be_content(column: Column) -> bool:
    heading = column.heading
    if column.kind != "number":  # so that its cells are refused, one by one
        return column.kind == "text" and heading.says("chloride") and column.has_content_unit
    # "Core" heads the numbers of cores, and "Core 1" the chloride of one.
    naming = heading.words and all(meanings(word) & {"label", "index"} for word in heading.words)
    naming = naming and not (column.has_content_unit or any(map(str.isdecimal, heading.identity)))
    whole = all(cell.isdecimal() or not cell for cell in column.cells)
    recurring = 2 * len(set(column.cells)) <= len(column.cells)
    return not (column.counts_rows or (naming and (whole or recurring))) and _is_content(column)


def _says_error(column: Column, candidates: Sequence[Column]) -> bool:
    """In "Core SE", or beside "NW", those letters are a direction."""
    words = [word for word in column.heading.words if "error" in meanings(word)]
    if words == ["se"]:
        others = [c.heading.identity for c in candidates if c is not column]
        compass = any({"ne", "nw", "sw"} & set(identity) for identity in others)
        return not compass and (not column.heading.identity or column.heading.identity in others)
    return bool(words)


def _falls(roles: Roles, column: Column, share: float) -> bool:
    depths = depths_of(roles, column)
    changes = column.values[1:] != column.values[:-1]
    # A quantity that is constant within each of several stacked profiles is none of them.
    return bool(fall(column.values, depths) < share and 2 * changes.sum() >= len(changes) - 1)


def _best_candidates(roles: Roles, candidates: list[Column], given: list[Column]) -> list[Column]:
    for column in _summaries(roles, candidates, given):
        roles.give(column, "ignore", "it sums up the others")
    candidates = [column for column in candidates if not roles.role(column)]
    level = max(map(_evidence, (*candidates, *given)), default=0)
    best = [
        c
        for c in candidates
        if _evidence(c) == level and (c.varies or level == 3 or c.is_name_like)
    ]
    for column in best:  # of two equal candidates, the user may have chosen the other
        if any(_evidence(other) == level and _are_rivals(column, other) for other in given):
            roles.give(column, "ignore", "you chose another")
    best = [column for column in best if not roles.role(column)]
    if level < 3:
        best = _without_the_word(roles, best, given)
    for first, second in combinations(best[:60], 2):
        if _are_rivals(first, second):
            raise roles.rivals(
                [first, second], "the chloride", "chloride", " Give both to fit both."
            )
    return best


def _summaries(roles: Roles, candidates: Sequence[Column], given: Sequence[Column]) -> list[Column]:
    said = [
        c for c in candidates if c.heading.says("mean", "statistic") and not c.heading.says("total")
    ]
    others = [c for c in (*candidates, *given) if c not in said and _falls(roles, c, COULD_FALL)]
    for column in (c for c in others if c not in given and not is_name(c.heading)):
        rest = [c.values for c in others if c is not column]
        if len(rest) > 1 and any(
            agree(column.values, total(rest, axis=0), 0.005) for total in (np.mean, np.sum)
        ):
            raise roles.doubt(
                column,
                "this equals the mean or the sum of the other columns.",
                ignore="if that is what it is",
                chloride="if it is a profile of its own",
            )
    if len(others) > 1:
        return said
    means = [c for c in said if c.heading.says("mean")]
    return [c for c in said if c not in means] if means or others else []


def _without_the_word(roles: Roles, best: list[Column], given: list[Column]) -> list[Column]:
    """Where no heading says chloride, a column must be named like a core or fall like a profile."""
    named = [column for column in (*given, *best) if column.is_name_like]
    plain = [c for c in best if c in named or not c.heading.text or _falls(roles, c, FALLS)]
    if len(best) == 1 and not given:
        return best
    for column in (c for c in reversed(plain) if c not in named and c.heading.text):
        peaks = [np.nanmax(other.values) for other in plain]
        spellings = {headings.bracketed(other.heading.text) for other in plain}
        if named or len(spellings) > 1 or max(peaks) > 8 * min(peaks):
            raise _could_be_profile(roles, column)
    return plain


def _are_rivals(first: Column, second: Column) -> bool:
    """Whether two columns are two kinds of one profile's chloride, rather than two profiles."""
    a, b = first.heading, second.heading
    if a.says("free") != b.says("free") and not (first.named or second.named):
        return True
    if (
        a.chloride_units
        and b.chloride_units
        and a.chloride_units[0].contradicts(b.chloride_units[0])
    ):
        return True
    if a.identity == b.identity or (first.is_name_like and second.is_name_like):
        return False
    if not (a.identity and b.identity):
        return bool(a.text and b.text)
    with np.errstate(all="ignore"):
        factor = np.nansum(first.values) / np.nansum(second.values)
    return agree(first.values, factor * second.values, 0.015)


def _could_be_profile(roles: Roles, column: Column) -> Exception:
    return roles.doubt(
        column, "this could be a profile of chloride too.", chloride="if it is", ignore="if not"
    )


def _check_the_rest(roles: Roles, rest: Sequence[Column], chosen: Sequence[Column]) -> None:
    for column in rest:
        sibling = column.is_name_like and column.varies and any(c.is_name_like for c in chosen)
        if _falls(roles, column, COULD_FALL) or (sibling and column.heading.says("label")):
            raise _could_be_profile(roles, column)


def owners(roles: Roles, helper: Column) -> list[Column]:
    """The chloride that an error or an initial value belongs to."""
    chlorides, columns = roles.having("chloride"), roles.frame.columns
    identity = helper.heading.identity
    if identity and (same := [c for c in chlorides if c.heading.identity == identity]):
        return same
    alike = [c for c in columns if c.heading.words == helper.heading.words]
    before = [
        c
        for c in columns[: columns.index(helper)]
        if c in chlorides or (c not in alike and c.kind == "number")
    ]
    if len(alike) == 1 and not identity:
        return chlorides
    return [c for c in before[-1:] if c in chlorides] if before else chlorides[:1]


def _check_error(roles: Roles, column: Column) -> None:
    measured = owners(roles, column)
    grid = np.array([c.values for c in measured])
    scatter = len(grid) > 1 and any(
        agree(column.values, grid.std(axis=0, ddof=k), 0.1) for k in (0, 1)
    )
    summed = len(grid) > 1 and any(c.heading.says("mean") for c in roles.having("ignore"))
    if not measured or scatter or summed:
        roles.give(column, "ignore", "it sums up the others" if measured else "")
        return
    units = {unit for c in (column, *measured) for unit in c.heading.chloride_units}
    other_unit = any(a.contradicts(b) for a, b in combinations(units, 2))
    relative = "rel" in "".join(word[:3] for word in column.heading.words)
    if (
        other_unit
        or relative
        or not np.nanmax(column.values, initial=0) <= 0.4 * np.nanmax(grid, initial=0)
    ):
        raise roles.doubt(
            column,
            "its heading says that it is an error, but its unit or its size does not suit the "
            "chloride.",
            error="if it is one sd, in the chloride's unit",
            chloride="if it is a profile",
            ignore="otherwise",
        )
    roles.give(column, "error")
