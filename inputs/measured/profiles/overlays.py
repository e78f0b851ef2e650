"""The question to ask of cores that went through an overlay, since erfc is for one concrete."""

import re
from collections.abc import Sequence

from ....common.messages import warn
from .. import cells
from ..columns import Column
from ..sheets import Row
from ..vocabulary import fold
from .roles import Roles

_OVERLAY = re.compile(r"(?<!no )(?<!not )(?<!without )(?<![a-z])overla(?:y|id)")
_NONE = re.compile(r"0*\.?0*|n|no|none|false")
_WHY = (
    "A fit takes a core for one concrete, salted for the whole age. An overlay is another "
    "concrete, and younger, so the fitted values would hold for neither. Describe it under "
    "[overlays] in a scenario, and give this file to `chlordeck assess` under [[cores]]."
)


def _shows_overlay(column: Column) -> bool:
    filled = [fold(cell).strip() for cell in column.cells if not cells.is_missing(cell)]
    if _OVERLAY.search(fold(column.heading.text)):
        return not all(map(_NONE.fullmatch, filled))
    return any(map(_OVERLAY.search, filled))


def ask_about_overlay(roles: Roles, remarks: Sequence[Row]) -> None:
    """Raise InputError if a column shows an overlay, unless the user gave such a column its role.

    It is then a warning, as it is if only the `remarks` around the table mention an overlay.
    """
    frame = roles.frame
    showing = list(filter(_shows_overlay, frame.columns))
    answered = [column for each in roles.options.assignments for column in frame.find(each.column)]
    if showing and not any(column in answered for column in showing):
        answer = roles.option(showing[0], roles.role(showing[0]) or "ignore")
        problem = f"it shows an overlay. {_WHY} Or add {answer} to fit one concrete all the same."
        raise frame.at_column(showing[0], problem, answer)
    if showing or any(_OVERLAY.search(fold(row.text)) for row in remarks):
        warn(f"{frame.sheet.place} mentions an overlay, which the fit leaves out. {_WHY}")
