"""The keys of a distribution that answer the reader's questions about its file."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..sheets import Options, Sheet


@dataclass(frozen=True)
class SurveyOptions(Options):
    #: Several are taken together.
    column: Sequence[str] = ()
    unit: str | None = None
    #: The last part of the key that the values are for, such as "cover".
    key: str = ""

    def hint(self, name: str, *values: object) -> str:
        value = values if "rows" in name or len(values) > 1 else values[0]
        return f"{name} = {json.dumps(value, ensure_ascii=False)}"

    def rows_hint(self, name: str, sheet: Sheet, numbers: Iterable[int]) -> str:
        """A key is written once, so it repeats the rows that it has."""
        return self.hint(name, *getattr(self, name), *sheet.addresses(numbers))
