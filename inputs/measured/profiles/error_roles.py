"""Columns of errors, and the chloride that they and the initial values belong to."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..columns import Column, agree
from ..vocabulary import meanings
from .roles import Roles


def says_error(column: Column, candidates: Sequence[Column]) -> bool:
    """Whether a heading names an error. SE in "Core SE", or beside "NW", is a direction."""
    words = [word for word in column.heading.words if "error" in meanings(word)]
    if words == ["se"]:
        others = [c.heading.identity for c in candidates if c is not column]
        compass = any({"ne", "nw", "sw"} & set(identity) for identity in others)
        return not compass and (not column.heading.identity or column.heading.identity in others)
    return bool(words)


def owners(roles: Roles, helper: Column) -> list[Column]:
    """The columns of chloride that a column of errors or of initial values belongs to."""
    chlorides = roles.having("chloride")
    columns = roles.frame.columns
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


def check_error(roles: Roles, column: Column) -> None:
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
    is_small = np.nanmax(column.values, initial=0) <= 0.4 * np.nanmax(grid, initial=0)
    if other_unit or relative or not is_small:
        raise roles.doubt(
            column,
            "its heading says that it is an error, but its unit or its size does not suit the "
            "chloride.",
            error="if it is one sd, in the chloride's unit",
            chloride="if it is a profile",
            ignore="otherwise",
        )
    roles.give(column, "error")
