"""The keywords that `sweep` and `design` share for a table of cases."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..analysis.labels.wording import listed
from ..common.errors import InputError
from ..common.options import Option
from ..inputs.measured.sheets import Options
from ..inputs.scenario.case_table import CaseTable, read_cases
from ..inputs.scenario.scenario import Scenario
from .locations import Location, as_path

Columns = Mapping[str, str] | Sequence[str]


class TableOptions(NamedTuple):
    cases: Location | None
    columns: Columns
    year: int | None
    sheet: str | None
    decimal: str | None
    encoding: str | None
    drop_rows: Sequence[int | str]

    def read(
        self, base: Scenario, varied: Iterable[str], with_minimum: bool = False
    ) -> CaseTable | None:
        """The table, if one is given. It must not set `varied`, the command's own keys."""
        if self.cases is None:
            if any(self[1:]):
                cases, *others = map(Option, self._fields)
                raise InputError(
                    f"{listed(list(map(str, others)))} describe a table. Add {cases}, or leave "
                    "them out.",
                    cases,
                )
            return None
        reading = Options(self.sheet, self.encoding, self.decimal, self.drop_rows)
        path = as_path(self.cases)
        table = read_cases(path, base, self._mapped(), self.year, reading, with_minimum)
        for key in set(varied) & set(table.keys):
            raise InputError(
                f"{key} is a column of {table.place}, and an option of the command sets it too. "
                "Keep one."
            )
        return table

    def _mapped(self) -> Mapping[str, str]:
        if isinstance(self.columns, Mapping):
            return self.columns
        mapped = {}
        for text in [self.columns] if isinstance(self.columns, str) else self.columns:
            heading, _, role = (part.strip() for part in text.rpartition("="))
            if not (heading and role) or heading in mapped:
                given = Option("columns", [text])
                example = Option("columns", {"Cover (in)": "deck.cover.mean"})
                raise InputError(
                    f"{given} must be HEADING=KEY, once for each heading, as in {example}.", given
                )
            mapped[heading] = role
        return mapped
