"""What a column's heading, unit and values say about whether it is a profile of chloride."""

import numpy as np

from ....common.arrays import Floats
from ....common.errors import InputError
from .. import headings
from ..columns import Column, depth_ratio
from ..vocabulary import meanings
from .roles import DEPTH_ROLES, Roles

#: A column whose deepest values are below these shares of its shallowest could be, or is plainly,
#: a profile.
COULD_FALL = 0.8
FALLS = 0.6


def depth_columns(roles: Roles, column: Column) -> list[Column]:
    """The nearest column of depths for a column of chloride, or the two of a layer's ends."""
    columns = roles.frame.columns
    depths = roles.having(*DEPTH_ROLES)
    if len(depths) == 1 or (len(depths) == 2 and not roles.having("depth")):
        return depths
    place = columns.index(column)
    left = [c for c in depths if columns.index(c) < place]
    right = [c for c in depths if c not in left]
    is_chloride = [c.kind == "number" and evidence(c) > 1 for c in columns]
    leading = any(is_chloride[: columns.index(depths[0])])
    trailing = not any(is_chloride[columns.index(depths[-1]) + 1 :])
    nearest = right[:2] if not left or (right and leading and trailing) else left[:-3:-1]
    return nearest[:1] if roles.role(nearest[0]) == "depth" else nearest


def depths_of(roles: Roles, column: Column) -> Floats:
    return np.mean([each.values for each in depth_columns(roles, column)], axis=0)


def evidence(column: Column) -> int:
    """Score a column as chloride: 3 for that word, 2 for a unit or word of content, and else 1."""
    heading = column.heading
    if heading.says("chloride") and not heading.says("other"):
        return 3
    content = any("content" in meanings(word) for word in heading.words if len(word) > 1)
    return 2 if column.has_content_unit or content or heading.says("chloride") else 1


def is_content(column: Column) -> bool:
    heading = column.heading
    if heading.says("chloride") and (column.has_content_unit or not heading.says("other")):
        return not column.has_length
    foreign = heading.says("other", "age", "date") or heading.other_unit or column.has_length
    made_of = heading.says("binder") and heading.says("content") and not column.varies
    timed = heading.time_unit and not heading.words and not headings.ages_in(heading.text)
    named = column.named and not heading.is_only("substance")
    return named or not (foreign or made_of or timed)


def could_be_content(column: Column) -> bool:
    heading = column.heading
    if column.kind != "number":  # so that its cells are refused, one by one
        return column.kind == "text" and heading.says("chloride") and column.has_content_unit
    # "Core" heads the numbers of cores, and "Core 1" the chloride of one.
    naming = heading.words and heading.all_words_mean("label", "index")
    naming = naming and not (column.has_content_unit or any(map(str.isdecimal, heading.identity)))
    whole = all(cell.isdecimal() or not cell for cell in column.cells)
    recurring = 2 * len(set(column.cells)) <= len(column.cells)
    return not (column.is_row_counter or (naming and (whole or recurring))) and is_content(column)


def falls(roles: Roles, column: Column, share: float) -> bool:
    ratio = depth_ratio(column.values, depths_of(roles, column))
    changes = column.values[1:] != column.values[:-1]
    # A quantity that is constant within each of several stacked profiles is none of them.
    return bool(ratio < share and 2 * changes.sum() >= len(changes) - 1)


def could_be_profile(roles: Roles, column: Column) -> InputError:
    return roles.doubt(
        column, "this could be a profile of chloride too.", chloride="if it is", ignore="if not"
    )
