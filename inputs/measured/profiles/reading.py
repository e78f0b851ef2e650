"""The reading of a file: the role and unit of every column, and the role of every row."""

from dataclasses import dataclass

from ..labels import spans


@dataclass(frozen=True)
class ColumnReading:
    #: From 1. In a table that runs across, this is a row.
    number: int
    heading: str
    #: depth, from, to, chloride, error, age, initial, label or ignore.
    role: str
    unit: str | None = None
    #: The evidence, where it is more than the heading.
    reason: str = ""

    def describe(self) -> str:
        role = {"ignore": "not used", "from": "layer from", "to": "layer to"}.get(
            self.role, self.role
        )
        unit = (
            f" in {self.unit}"
            if self.unit
            else (", unit not stated" if self.role == "chloride" else "")
        )
        return role + unit + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class TableReading:
    #: Empty for a text file.
    sheet: str
    #: Whether the depths run along a row.
    across: bool
    columns: list[ColumnReading]
    #: The rows' numbers by role: title, heading, data, summary, note, dropped, and other for
    #: those of another substance or of a computed curve.
    rows: dict[str, list[int]]

    def lines(self) -> list[str]:
        """A few lines. Neighbouring columns of one role share theirs."""
        rows = "; ".join(f"{role} {spans(numbers)}" for role, numbers in self.rows.items())
        lines = [f"{f'Sheet {self.sheet}, rows' if self.sheet else 'Rows'}: {rows}"]
        shared: dict[str, list[ColumnReading]] = {}
        for column in self.columns:
            shared.setdefault(column.describe(), []).append(column)
        for description, columns in shared.items():
            names = [" ".join(column.heading.split())[:40] for column in columns if column.heading]
            shown = ", ".join(f'"{name}"' for name in list(dict.fromkeys(names))[:4]) + (
                ", …" if len(set(names)) > 4 else ""
            )
            word = ("row" if self.across else "column") + ("s" if len(columns) > 1 else "")
            place = f"{word} {spans([column.number for column in columns])} {shown}"
            lines.append(f"  {place.strip()}: {description}")
        return lines
