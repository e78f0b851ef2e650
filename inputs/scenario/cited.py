"""The record of a value that a preset gave, which a resolved scenario keeps under [[cited]]."""

from .table import Table


class CitedTable(Table):
    key: str
    #: As JSON, in the form that the preset has. The record holds while the key has this value.
    value: str
    preset: str
    #: The table that named the preset.
    table: str
    citation: str
    #: Where the value was read, if it is second-hand.
    by_way_of: str | None = None
    note: str | None = None
    #: Whether the scenario restates some parameters of the preset's distribution.
    changed: bool = False
    #: The zone or the replacement that named the preset, as "zones.lane.".
    part: str | None = None

    @property
    def work(self) -> tuple[str, str]:
        return self.citation, self.by_way_of or ""
