"""The keys of a distribution that answer the reader's questions about its file."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....common.options import Option
from ..sheets import Options


@dataclass(frozen=True)
class SurveyOptions(Options):
    #: The names of the columns to read. Several are taken together.
    column: Sequence[str] = ()
    unit: str | None = None
    #: The last part of the key that the values are for, such as "cover".
    key: str = ""


def column_option(*names: str) -> Option:
    return Option("column", list(names) if names[1:] else names[0])
