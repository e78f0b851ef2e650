"""The validated, immutable scenario."""

import copy
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from pydantic import ValidationError

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from ...common.messages import collected_warnings, note_users_text
from ...common.shown_units import AREA, DIFFUSION, US_INPUTS, is_us
from ...physics.mesh_file import MeshFile
from ...physics.random_field import score_key
from ..chloride import ChlorideBasis
from ..text import named_file
from ..units import conversion
from ..xdmf_arrays import self_contained
from . import checks, derived, documents, family, histories, maps, nesting
from .distributions import Distribution
from .field_checks import fields_among
from .implied import with_implied
from .inputs import CHLORIDE, Context, Input, Quantity, SameAs, read_option, write_input
from .keys import key_of, leaves, to_document
from .member_checks import kind_of
from .messages import explain
from .profile_files import with_profiles
from .quantities import DENSITY
from .schema import AnalysisTable, MeshTable, ScenarioTables
from .user_model import UserModel, check_model, idle_inputs, with_model

_OBSERVED = ("surveys.", "cores.", "map.")
_FIXED = (
    "analysis.",
    "concrete.binder_content",
    "concrete.density",
    "present_profile.",
    *_OBSERVED,
)
#: Keys that change no sample. A mesh counts by its hash.
_REMARKS = (
    "assumed.",
    "caveats.",
    "concrete.fitted",
    "mesh.file",
    "model.text",
    "model.modules.",
    "model.hashed",
    "analysis.area",
    "analysis.units",
    "analysis.target_beta",
    "zones.",
    "options.",
    *_OBSERVED,
)
Changes = Mapping[str, Any] | Iterable[str]
#: Gives the mesh at a path. The second argument is its hash, if the scenario states one.
MeshSource = Callable[[Path, str | None], MeshFile]


def from_disk(path: Path, _: str | None) -> MeshFile:
    return self_contained(MeshFile.read(path))


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """A checked scenario. Vary it by copy, with `with_changes` and `scaled`.

    Its public members are `title`, `warnings`, `with_changes`, `scaled`, `zone` and `to_toml`.
    """

    tables: ScenarioTables
    #: Each physical input by its dotted key, cut to its physical range.
    inputs: Mapping[str, Input]
    quantities: Mapping[str, Quantity]
    #: What the checks found odd, but not wrong.
    doubts: tuple[str, ...]
    #: The document as written, and the folder that its paths are relative to.
    source: tuple[Mapping[str, Any], Path]
    mesh_file: MeshFile | None = None
    #: What was said while its files were read, or by a command. A result file keeps these.
    remarks: tuple[str, ...] = ()
    #: The warnings that have been logged, of this scenario or of one that it is a copy of.
    logged: set[str] = field(default_factory=set)
    #: None for the built-in equation, and for a scenario from a result file.
    model: UserModel | None = None
    #: The inputs of one sample, which a single solve takes in place of the nominal ones.
    chosen: Mapping[str, Floats] | None = None
    #: The member after its replacement, from its own age 0.
    new_deck: "Scenario | None" = None
    zones: Mapping[str, "Scenario"] = field(default_factory=dict)
    #: Of each zone (m²).
    areas: Mapping[str, float] = field(default_factory=dict)
    #: In a zone: the inputs that it does not share with the others.
    own_keys: frozenset[str] = frozenset()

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
        nesting.check_value(document, "The scenario")
        source = (copy.deepcopy(document), folder.absolute())
        note_users_text([document, str(source[1])])
        document = with_implied(copy.deepcopy(dict(document)))
        try:
            context = Context(_basis(document), folder)
            with collected_warnings() as remarks:
                histories.with_history(document, folder)
                maps.with_map(document, folder)
                document = with_profiles(document, context)
                tables = ScenarioTables.model_validate(document, context=context)
        except ValidationError as error:
            raise InputError(explain(error)) from None
        written, tables = tables.model, with_model(tables, model, stored, context)
        checks.check_keys(tables)
        checks.check_assumed(tables)
        fixed = (*_FIXED, histories.KEY) if histories.is_long(tables.exposure.history) else _FIXED
        physical = [
            (key_of(path), value, quantity)
            for path, value, quantity in leaves(tables)
            if quantity and not key_of(path).startswith(fixed)
        ]
        quantities = {key: quantity for key, _, quantity in physical}
        inputs, doubts = checks.check_inputs(
            {key: value for key, value, _ in physical}, quantities, tables
        )
        if not stored:
            checks.check_physical(inputs, quantities, tables.concentration_unit)
        doubts += checks.idle_keys(source[0], tables)
        prices = () if stored else checks.plain_prices(source[0], tables)
        if model:
            check_model(tables, model.traits)
            doubts += idle_inputs(tables, model.traits)
            if written and not written.may_record(model.table):
                doubts.append(
                    f"[model] records {written.name}, but the given model differs, and is used."
                )
        mesh_file = _mesh_file(tables.mesh, folder, meshes) if tables.mesh else None
        if tables.mesh and mesh_file:
            found = {"file": str(mesh_file.path), "sha256": mesh_file.sha256}
            tables = tables.model_copy(update={"mesh": tables.mesh.model_copy(update=found)})
        scenario = cls(
            tables,
            MappingProxyType(inputs),
            MappingProxyType(quantities),
            tuple(doubts),
            source,
            mesh_file,
            tuple(dict.fromkeys([*remarks, *prices])),
            set(remarks),
            model,
        )
        if tables.concrete.binding and tables.concrete.binding.isotherm != "linear":
            _ = scenario.kilograms_per_unit

        def build(own: dict[str, Any]) -> "Scenario":
            return cls.from_document(own, folder, stored, scenario._same_mesh, model)

        read = {name: document[name] for name in ("map", "cores") if name in document}
        return family.completed(scenario, dict(source[0]) | read, build)

    def zone(self, name: str) -> "Scenario":
        """One of its zones as a scenario of its own, without any observation."""
        if name not in self.zones:
            hint = suggestion(name, self.zones) if self.zones else "It has no [zones]."
            raise InputError(f"The scenario has no zone {name}. {hint}")
        title = ", ".join(filter(None, [self.title, f"zone {name}"]))
        zone = self.zones[name].with_changes({"title": title})
        zone.logged.update(zone.warnings if self.logged >= set(self.warnings) else ())
        return zone

    def option(self, name: str, age: float | None = None) -> "Scenario":
        """With the works of one of its options, at `age` if they have a range."""
        document, is_record = self.document(), self.tables.model is not None and not self.model
        written = derived.option_document(document, name, age)
        return Scenario.from_document(
            written, self.source[1], is_record, self._same_mesh, self.model
        )

    @property
    def area(self) -> float | None:
        return sum(self.areas.values()) or self.analysis.area

    def owner(self, key: str) -> tuple["Scenario", str]:
        """The zone and its own key, for a key such as zones.lane.deck.cover."""
        for name, zone in self.zones.items() if key.startswith("zones.") else ():
            if (own := key.removeprefix(f"zones.{name}.")) in zone.inputs:
                return zone, own
        return self, key

    @functools.cached_property
    def kind(self) -> str:
        """Its member's table: "deck", "column" or "mesh"."""
        return kind_of(self.tables)

    @functools.cached_property
    def kilograms_per_unit(self) -> float:
        """The chloride in kg per m³ of concrete that is 1 in the scenario's unit."""
        concrete, unit = self.tables.concrete, self.tables.concentration_unit
        basis = ChlorideBasis(unit, concrete.binder_content, concrete.density)
        try:
            return 1 / basis.scale_from("kg/m^3")
        except ValueError as problem:
            raise InputError(f"The isotherm of [concrete.binding] {problem}.") from None

    @property
    def title(self) -> str:
        return self.tables.title

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            *self.tables.caveats,
            *self.remarks,
            *self.doubts,
            *map(self._moved_mean_warning, self.moved_means),
        )

    @functools.cached_property
    def moved_means(self) -> dict[str, float]:
        """The mean of the draws, for each input whose cuts move it away from the written one."""
        means = {key: law.moved_mean() for key, law in self.random.items()}
        return {key: mean for key, mean in means.items() if mean is not None}

    def _moved_mean_warning(self, key: str) -> str:
        return (
            f"{key} has mean = {self.shown(key, self.random[key].mean)}, but its draws average "
            f"{self.shown(key, self.moved_means[key])}, as they are {self.describe_cut(key)}."
        )

    def describe_cut(self, key: str) -> str:
        ends = zip(("below", "above"), self.random[key].support, strict=True)
        shown = [
            f"{side} {self.shown(key, round(end, 25))}" for side, end in ends if math.isfinite(end)
        ]
        return f"cut off {' and '.join(shown)}"

    @property
    def assumed(self) -> list[str]:
        """The keys that are marked as placeholders, each once. So is a D from the lab's test."""
        is_tested = any(each.tables.concrete.test for each in (self, *self.zones.values()))
        return list(dict.fromkeys([*self.tables.assumed, *["concrete.diffusion"] * is_tested]))

    def with_changes(self, changes: Changes) -> "Scenario":
        """A copy with some keys set, as {"deck.cover": "60 mm"} or ["deck.cover=60 mm"]."""
        document, folder = self.source
        document = documents.changed(document, changes)
        is_record = self.tables.model is not None and self.model is None
        changed = Scenario.from_document(document, folder, is_record, self._same_mesh, self.model)
        changed.logged.update(self.logged)
        return changed

    def with_remarks(self, remarks: Iterable[str]) -> "Scenario":
        return replace(self, remarks=tuple(dict.fromkeys((*self.remarks, *remarks))))

    def _same_mesh(self, path: Path, sha256: str | None) -> MeshFile:
        kept = self.mesh_file
        return kept if kept and kept.path == path.absolute() else from_disk(path, sha256)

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

    def to_toml(self, mesh_name: str | None = None) -> str:
        """The scenario as a file with its defaults and measured data in it.

        Only a mesh stays apart. It is named by its full path, or as `mesh_name`.
        """
        import tomli_w

        document = self.document()
        if mesh_name and self.mesh_file:
            document["mesh"]["file"] = mesh_name
        return tomli_w.dumps(document, multiline_strings=bool(self.tables.model or self.tables.map))

    def document(self) -> dict[str, Any]:
        return to_document(self.tables)

    def known(self, key: str) -> str:
        if key not in self.inputs and f"{key}.12" in self.inputs:
            raise InputError(f"{key} has an input for each month: {key}.1 to {key}.12.")
        if key not in self.inputs and key in self.flat():
            raise InputError(f"{key} is no physical input. Only a sweep varies it.")
        if key == "concrete.diffusion" and key not in self.inputs:
            given = [
                name for name in self.inputs if name.startswith(("concrete.test.", "concrete.mix."))
            ]
            raise InputError(f"{key} follows from other inputs here. Vary {given[0]}.")
        if key not in self.inputs:
            table = [name for name in self.inputs if name.split(".")[0] == key.split(".")[0]]
            hint = suggestion(key, table or self.inputs)
            raise InputError(f"The scenario has no input {key}. {hint}")
        return key

    @property
    def analysis(self) -> AnalysisTable:
        return self.tables.analysis

    @functools.cached_property
    def times(self) -> Floats:
        """The output times in years: each multiple of the step, and the horizon."""
        step, horizon = self.analysis.step, self.analysis.horizon
        multiples = np.arange(1, math.ceil(horizon / step - 1e-9)) * step
        return np.append(multiples.round(12), horizon)

    def with_times(self, times: Sequence[float] | Floats) -> "Scenario":
        """With these output times, which end at the horizon. No document or change keeps them."""
        other = copy.copy(self)
        other.__dict__["times"] = np.array(times, float)
        return other

    @functools.cached_property
    def random(self) -> dict[str, Distribution]:
        return {key: v for key, v in self.inputs.items() if isinstance(v, Distribution)}

    @functools.cached_property
    def fields(self) -> dict[str, Distribution]:
        """The random inputs that vary within a member."""
        return fields_among(self.inputs)

    def source_of(self, key: str) -> str:
        """The input whose value or draw `key` takes: itself, unless it is `same_as` another."""
        value = self.inputs[key]
        return value.key if isinstance(value, SameAs) else key

    def unit_of(self, key: str) -> str:
        owner, key = self.owner(key)
        unit = owner.quantities[key].unit
        return self.tables.concentration_unit if unit == CHLORIDE else unit or "1"

    def display(self, key: str) -> tuple[float, str]:
        """The factor from an input's inner unit to the one that people read, and that unit."""
        owner, key = self.owner(key)
        quantity, costs = owner.quantities[key], self.tables.costs
        if quantity.per_area:
            currency = f"{costs.currency}/" if costs and costs.currency else "per "
            return 1 / AREA.scale, f"{currency}{AREA}"
        is_young = key == "concrete.reference_age" and owner.nominal()[key][0] < 1
        scale, unit = 1.0, owner.unit_of(key) if quantity.unit else ""
        if quantity.unit == "m^2/s":
            scale, unit = DIFFUSION.si
        elif quantity.unit in ("m", "m/year", "ohm*m") or is_young:
            scale, unit = 1 / conversion(quantity.usual_unit, quantity.unit)[0], quantity.usual_unit
        return US_INPUTS.get(unit, (scale, unit)) if is_us() else (scale, unit)

    def shown(self, key: str, value: float) -> str:
        """A value of an input, to three digits and in the unit that people read."""
        scale, unit = self.display(key)
        number = float(f"{scale * value:.3g}")
        return f"{number:g} {unit}".strip().replace(" 1e-12", "e-12")

    def complete(self, draws: Mapping[str, Floats], count: int) -> dict[str, Floats]:
        """Every input of `count` decks, from the draws of the random ones."""
        values = {}
        for key in self.inputs:
            source = self.source_of(key)
            values[key] = draws[source] if source in draws else np.full(count, self.inputs[source])
        return values | {key: draws[key] for key in map(score_key, self.fields) if key in draws}

    def nominal(self) -> dict[str, Floats]:
        """The inputs of a single solve, as a batch of one."""
        if self.chosen:
            return dict(self.chosen)
        return self.complete({key: np.array([d.typical()]) for key, d in self.random.items()}, 1)

    def differences(self, other: "Scenario") -> dict[str, tuple[Any, Any]]:
        """The keys that make a run differ, each with this scenario's value and the other's."""
        ours, theirs = self.flat(), other.flat()
        pairs = {key: (ours.get(key), theirs.get(key)) for key in ours | theirs}
        return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}

    def flat(self) -> dict[str, Any]:
        return {
            key_of(path): write_input(_as_drawn(value), quantity) if quantity else value
            for path, value, quantity in leaves(self.tables)
            if not key_of(path).startswith(_REMARKS)
        }

    def __repr__(self) -> str:
        return f"<Scenario {self.title!r}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (
            self.document(),
            self.source,
            self.mesh_file,
            self.remarks,
            self.logged,
            self.model,
            self.chosen,
        )


def _as_drawn(value: Input) -> Input:
    return replace(value, nominal=None, scope="spot") if isinstance(value, Distribution) else value


def _unpickled(
    document: Mapping[str, Any],
    source: tuple[Mapping[str, Any], Path],
    mesh_file: Any = None,
    remarks: tuple[str, ...] = (),
    logged: Iterable[str] = (),
    model: UserModel | None = None,
    chosen: Mapping[str, Floats] | None = None,
) -> Scenario:
    """Another rank needs no data file for this, and still knows the units as written."""
    scenario = Scenario.from_document(
        document, stored=True, meshes=lambda *_: mesh_file, model=model
    )
    return replace(scenario, source=source, remarks=remarks, logged=set(logged), chosen=chosen)


def read_scenario(
    path: Path,
    changes: Changes = (),
    meshes: MeshSource = from_disk,
    model: UserModel | None = None,
) -> Scenario:
    """Read a scenario file. `changes` apply first, so they can mend or complete it."""
    document = documents.changed(documents.read(path), changes)
    return Scenario.from_document(document, path.parent, meshes=meshes, model=model)


def _mesh_file(table: MeshTable, folder: Path, meshes: MeshSource) -> MeshFile:
    found = meshes(named_file(folder, table.file), table.sha256)
    if table.sha256 not in (None, found.sha256):
        raise InputError(
            f"{found.path} is not the mesh that mesh.sha256 names. Restore the file, or remove "
            "that key (--set mesh.sha256=none)."
        )
    return found


def _basis(document: Mapping[str, Any]) -> ChlorideBasis:
    concrete = document.get("concrete")
    masses = {
        name: read_option(f"concrete.{name}", concrete[name], DENSITY)
        for name in ("binder_content", "density")
        if isinstance(concrete, dict) and name in concrete
    }
    return ChlorideBasis(str(document.get("concentration_unit", "% binder")), **masses)
