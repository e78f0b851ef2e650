"""The scenario that users hold: checked as a whole, immutable, and varied by copy."""

import copy
import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from . import documents
from .checked import CheckedTables, MeshSource, from_disk
from .inputs import SameAs, write_input
from .new_deck import with_new_deck
from .presets import with_presets
from .repair_options import option_document, with_options
from .user_model import UserModel
from .validation import Origin, check_document
from .zones import with_zones

Changes = Mapping[str, Any] | Iterable[str]


@dataclass(frozen=True, eq=False, repr=False)
class Scenario(CheckedTables):
    """A checked scenario. Vary it by copy, with `with_changes` and `scaled`.

    Its public members are `title`, `warnings`, `with_changes`, `scaled`, `zone` and `to_toml`.
    """

    new_deck: "Scenario | None" = None
    zones: Mapping[str, "Scenario"] = field(default_factory=dict)
    #: In a copy that stands for one mat: the names of its bars. See `mats.py`.
    mat: tuple[str, ...] = ()

    @classmethod
    def from_document(
        cls,
        document: Mapping[str, Any],
        folder: Path = Path(),
        stored: bool = False,
        meshes: MeshSource = from_disk,
        model: UserModel | None = None,
    ) -> "Scenario":
        """Check a parsed scenario file. Paths in it are relative to `folder`.

        One that is `stored` in a result is taken as its release took it, however unphysical.
        """
        origin = Origin(folder, stored, meshes, model)
        filled = with_presets(document)
        with filled.explaining():
            checked = check_document(filled.document, origin)
            origin = origin._replace(meshes=checked.same_mesh)
            checked = with_new_deck(checked, origin)
            checked = with_options(with_zones(checked, origin), origin)
        if filled.cited or filled.doubts:  # a change must meet the presets, and not their values
            source = copy.deepcopy(document), checked.source[1]
            checked = replace(checked, source=source, doubts=(*checked.doubts, *filled.doubts))
        return cls._of(checked)

    @classmethod
    def _of(cls, checked: CheckedTables) -> "Scenario":
        parts = {each.name: getattr(checked, each.name) for each in fields(checked)}
        parts["new_deck"] = checked.new_deck and cls._of(checked.new_deck)
        parts["zones"] = {name: cls._of(zone) for name, zone in checked.zones.items()}
        return cls(**parts)

    def _from_changed(self, document: Mapping[str, Any]) -> "Scenario":
        """The scenario of a changed document, with this one's folder, mesh and model."""
        only_records_model = self.tables.model is not None and self.model is None
        return self.from_document(
            document, self.source[1], only_records_model, self.same_mesh, self.model
        )

    def with_changes(self, changes: Changes) -> "Scenario":
        """A copy with some keys set, as {"deck.cover": "60 mm"} or ["deck.cover=60 mm"]."""
        changed = self._from_changed(documents.changed(self.source[0], changes))
        changed.logged.update(self.logged)
        return changed

    def scaled(self, key: str, factor: float) -> "Scenario":
        """A copy in which one input, with its whole distribution, is multiplied by `factor`."""
        value = self.inputs[self.known(key)]
        if isinstance(value, SameAs):
            raise InputError(f"{key} is the same draw as {value.key}. Scale that one.")
        if not (isinstance(factor, Real) and 0 < float(factor) < math.inf):
            raise InputError(f"The multiplier {factor} on {key} must be a number above 0.")
        scaled = {key: write_input(value, self.quantities[key], factor)}
        marked = self.tables.assumed
        return self.with_changes(scaled | ({"assumed": marked} if marked else {}))

    def zone(self, name: str) -> "Scenario":
        """One of its zones as a scenario of its own, without any observation."""
        if name not in self.zones:
            hint = suggestion(name, self.zones) if self.zones else "It has no [zones]."
            raise InputError(f"The scenario has no zone {name}. {hint}")
        title = ", ".join(filter(None, [self.title, f"zone {name}"]))
        changes: dict[str, Any] = {"title": title}
        if self.tables.costs and self.tables.costs.prices_closures:
            alone = f"Zone {name} is taken alone, so it pays for the whole of each of its closures."
            changes["analysis.area"] = f"{self.areas[name]!r} m^2"
            changes["caveats"] = [*self.tables.caveats, alone]
        zone = self.zones[name].with_changes(changes)
        zone.logged.update(zone.warnings if self.logged >= set(self.warnings) else ())
        return zone

    def option(self, name: str, age: float | None = None) -> "Scenario":
        """A copy with the works of one of its options, done at `age` if they have a range."""
        return self._from_changed(option_document(self.document(), name, age))

    def with_data(self) -> "Scenario":
        """A copy that holds its measured data, so that a change to it reads no file again."""
        return replace(self, source=(self.document(), self.source[1]))

    def with_remarks(self, remarks: Iterable[str]) -> "Scenario":
        """A copy with more warnings for its result file to keep."""
        return replace(self, remarks=tuple(dict.fromkeys((*self.remarks, *remarks))))

    @functools.cached_property
    def times(self) -> Floats:
        """The output times in years: each multiple of the step, and the horizon."""
        step = self.analysis.step
        multiples = np.arange(1, math.ceil(self.analysis.horizon / step - 1e-9)) * step
        return np.append(multiples.round(12), self.analysis.horizon)

    @property
    def kilograms_per_unit(self) -> float:
        """The chloride in kg per m³ of concrete that is 1 in the scenario's unit."""
        return self.tables.kilograms_per_unit()

    def with_times(self, times: Sequence[float] | Floats) -> "Scenario":
        """A copy with these output times, which end at the horizon. A further copy loses them."""
        other = replace(self)
        other.__dict__["times"] = np.array(times, float)
        return other

    def with_mat(self, bars: Iterable[str]) -> "Scenario":
        """A copy that stands for the mat of these bars. A further copy is of all bars again."""
        other = replace(self, mat=tuple(bars))
        other.__dict__["times"] = self.times
        return other

    def to_toml(self, mesh_name: str | None = None) -> str:
        """The scenario as a file with its defaults and measured data in it.

        Only a mesh stays apart. It is named by its full path, or as `mesh_name`.
        """
        import tomli_w

        document = self.document()
        if mesh_name and self.mesh_file:
            document["mesh"]["file"] = mesh_name
        return tomli_w.dumps(document, multiline_strings=bool(self.tables.model or self.tables.map))

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        kept = {name: getattr(self, name) for name in ("source", "remarks", "chosen")}
        return _unpickled, (self.document(), self.mesh_file, self.model, self.logged, kept)


def _unpickled(
    document: Mapping[str, Any],
    mesh_file: Any,
    model: UserModel | None,
    logged: Iterable[str],
    kept: Mapping[str, Any],
) -> Scenario:
    """Rebuild a scenario on another rank, which needs no data file for it."""
    scenario = Scenario.from_document(
        document, stored=True, meshes=lambda *_: mesh_file, model=model
    )
    return replace(scenario, logged=set(logged), **kept)


def read_scenario(
    path: Path,
    changes: Changes = (),
    meshes: MeshSource = from_disk,
    model: UserModel | None = None,
) -> Scenario:
    """Read a scenario file. `changes` apply first, so they can mend or complete it."""
    document = documents.changed(documents.read(path), changes)
    return Scenario.from_document(document, path.parent, meshes=meshes, model=model)
