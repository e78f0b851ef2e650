"""The reading of a file: the role and unit of every column, and the role of every row."""

from dataclasses import dataclass

from ..labels import spans

_ROLE_WORDS = {"ignore": "not used", "from": "layer from", "to": "layer to"}


@dataclass(frozen=True)
class ColumnReading:
    #: The column's number from 1, which in a transposed table is that of the user's row.
    number: int
    heading: str
    #: depth, from, to, chloride, error, age, initial, label or ignore.
    role: str
    unit: str | None = None
    #: The evidence, where it is more than the heading.
    reason: str = ""

    def describe(self) -> str:
        role = _ROLE_WORDS.get(self.role, self.role)
        unstated = ", unit not stated" if self.role == "chloride" else ""
        unit = f" in {self.unit}" if self.unit else unstated
        return role + unit + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class TableReading:
    #: The sheet's name, which is empty for a text file.
    sheet: str
    #: Whether the depths run along a row.
    across: bool
    columns: list[ColumnReading]
    #: The rows' numbers by role: title, heading, data, summary, note, dropped, and other for
    #: those of another substance or of a computed curve.
    rows: dict[str, list[int]]

    def lines(self) -> list[str]:
        """The reading in a few lines of text, in which the columns of one role share a line."""
        rows = "; ".join(f"{role} {spans(numbers)}" for role, numbers in self.rows.items())
        lines = [f"{f'Sheet {self.sheet}, rows' if self.sheet else 'Rows'}: {rows}"]
        shared: dict[str, list[ColumnReading]] = {}
        for column in self.columns:
            shared.setdefault(column.describe(), []).append(column)
        for description, columns in shared.items():
            names = [" ".join(column.heading.split())[:40] for column in columns if column.heading]
            quoted = [f'"{name}"' for name in dict.fromkeys(names)]
            shown = ", ".join(quoted[:4]) + (", …" if quoted[4:] else "")
            word = ("row" if self.across else "column") + ("s" if len(columns) > 1 else "")
            place = f"{word} {spans([column.number for column in columns])} {shown}"
            lines.append(f"  {place.strip()}: {description}")
        return lines
