"""The checked tables of one scenario document, and the inputs that they define."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import InputError, suggestion
from ...common.shown_units import AREA, DIFFUSION, US_INPUTS, is_us
from ...physics.mesh_file import MeshFile
from ...physics.random_field import Modes, score_key
from ..chloride import CHLORIDE
from ..units import conversion
from ..xdmf_arrays import read_mesh
from .distributions import Distribution
from .inputs import PER_DAY, Input, Quantity, SameAs, write_input
from .keys import key_of, leaves, to_document
from .schema import AnalysisTable, ScenarioTables
from .user_model import UserModel
from .weather_table import Weather

OBSERVATION_KEYS = ("surveys.", "cores.", "map.")
#: The keys that change no sample. A mesh counts by its hash.
_WITHOUT_EFFECT_ON_SAMPLES = (
    "assumed.",
    "caveats.",
    "cited.",
    "concrete.fitted",
    "mesh.file",
    "model.text",
    "model.modules.",
    "model.hashed",
    "analysis.area",
    "analysis.ratings.",
    "analysis.units",
    "analysis.target_beta",
    "zones.",
    "options.",
    *OBSERVATION_KEYS,
)
#: A function that gives the mesh in some files. It also gets any hash that the scenario states.
MeshSource = Callable[[tuple[Path, ...], str | None], MeshFile]


def from_disk(paths: tuple[Path, ...], _: str | None) -> MeshFile:
    return read_mesh(paths)


@dataclass(frozen=True, eq=False, repr=False)
class CheckedTables:
    """What a scenario document says, once it is checked. `Scenario` adds the ways to vary it."""

    tables: ScenarioTables
    #: Each physical input by its dotted key, truncated to its physical range.
    inputs: Mapping[str, Input]
    quantities: Mapping[str, Quantity]
    #: Warnings of what the checks found odd, but not wrong.
    doubts: tuple[str, ...]
    #: The document as written, and the folder that its paths are relative to.
    source: tuple[Mapping[str, Any], Path]
    mesh_file: MeshFile | None = None
    #: Warnings from reading its data files, or from a command. A result file keeps these.
    remarks: tuple[str, ...] = ()
    #: The warnings that have been logged, of this scenario or of one that it is a copy of.
    logged: set[str] = field(default_factory=set)
    #: The user's model. It is None for Fick's law, and in a scenario from a result file.
    model: UserModel | None = None
    #: The inputs of one sample, which a single solve takes in place of the nominal ones.
    chosen: Mapping[str, Floats] | None = None
    #: By key, the modes of each random field whose scores a sample may give.
    modes: Mapping[str, Modes] = field(default_factory=dict)
    #: The member after its replacement, from its own age 0.
    new_deck: "CheckedTables | None" = None
    zones: Mapping[str, "CheckedTables"] = field(default_factory=dict)
    #: The area of each zone (m²).
    areas: Mapping[str, float] = field(default_factory=dict)
    #: The inputs that a zone does not share with the other zones.
    own_keys: frozenset[str] = frozenset()

    @property
    def title(self) -> str:
        return self.tables.title

    @property
    def analysis(self) -> AnalysisTable:
        return self.tables.analysis

    @property
    def area(self) -> float | None:
        return sum(self.areas.values()) or self.analysis.area

    @property
    def kind(self) -> str:
        return self.tables.kind

    @property
    def assumed(self) -> list[str]:
        """The keys whose values are placeholders, as a diffusion from an electrical test is."""
        parts = (self, *self.zones.values())
        is_tested = any(each.tables.concrete.has_electrical_test for each in parts)
        return list(dict.fromkeys([*self.tables.assumed, *["concrete.diffusion"] * is_tested]))

    @property
    def warnings(self) -> tuple[str, ...]:
        moved = (
            f"{key} has mean = {self.shown(key, self.random[key].mean)}, but its draws average "
            f"{self.shown(key, mean)}, as they are {self.describe_cut(key)}."
            for key, mean in self.moved_means.items()
        )
        return (*self.tables.caveats, *self.remarks, *self.doubts, *moved)

    def with_tables(self, **tables: Any) -> "CheckedTables":
        return replace(self, tables=self.tables.model_copy(update=tables))

    def same_mesh(self, paths: tuple[Path, ...], sha256: str | None) -> MeshFile:
        """A `MeshSource` that does not read this scenario's mesh a second time."""
        kept = self.mesh_file
        return kept if kept and kept.paths == paths else from_disk(paths, sha256)

    @functools.cached_property
    def random(self) -> dict[str, Distribution]:
        return {key: v for key, v in self.inputs.items() if isinstance(v, Distribution)}

    @functools.cached_property
    def fields(self) -> dict[str, Distribution]:
        """The random inputs that vary within a member."""
        return {key: law for key, law in self.random.items() if law.correlation_length}

    @functools.cached_property
    def moved_means(self) -> dict[str, float]:
        """The mean of the draws, for each input whose truncation moves it from the written one."""
        means = {key: law.moved_mean() for key, law in self.random.items()}
        return {key: mean for key, mean in means.items() if mean is not None}

    def known(self, key: str) -> str:
        """Return a key that the user named, or raise InputError if it is no physical input."""
        if key in self.inputs:
            return key
        if f"{key}.2" in self.inputs:
            count = sum(name.startswith(f"{key}.") for name in self.inputs)
            each = "month" if key.endswith("temperature") else "age"
            raise InputError(f"{key} has an input for each {each}: {key}.1 to {key}.{count}.")
        if key in self.flat():
            raise InputError(f"{key} is no physical input. Only a sweep varies it.")
        if key == "concrete.diffusion":
            given = [
                name for name in self.inputs if name.startswith(("concrete.test.", "concrete.mix."))
            ]
            raise InputError(f"{key} follows from other inputs here. Vary {given[0]}.")
        table = [name for name in self.inputs if name.split(".")[0] == key.split(".")[0]]
        hint = suggestion(key, table or self.inputs)
        raise InputError(f"The scenario has no input {key}. {hint}")

    def source_of(self, key: str) -> str:
        """The input whose value or draw `key` takes: itself, unless it is `same_as` another."""
        value = self.inputs[key]
        return value.key if isinstance(value, SameAs) else key

    def owner(self, key: str) -> tuple["CheckedTables", str]:
        """The zone and its own key, for a key such as zones.lane.deck.cover."""
        for name, zone in self.zones.items() if key.startswith("zones.") else ():
            if (own := key.removeprefix(f"zones.{name}.")) in zone.inputs:
                return zone, own
        return self, key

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

    def unit_of(self, key: str) -> str:
        """The unit in which an input is computed and stored, or "1" if it has none."""
        owner, key = self.owner(key)
        unit = owner.quantities[key].unit
        return self.tables.concentration_unit if unit == CHLORIDE else unit or "1"

    def display(self, key: str) -> tuple[float, str]:
        """The factor from an input's inner unit to the one that people read, and that unit."""
        owner, key = self.owner(key)
        quantity = owner.quantities[key]
        if quantity.per_area:
            costs = self.tables.costs
            currency = f"{costs.currency}/" if costs and costs.currency else "per "
            return 1 / AREA.scale, f"{currency}{AREA}"
        if quantity.unit == PER_DAY and self.tables.costs:
            currency = self.tables.costs.currency
            return 1.0, f"{currency}/day" if currency else "per day"
        is_young = quantity.usual_unit == "day" and owner.nominal()[key][0] < 1
        if quantity.unit == "m^2/s":
            shown = DIFFUSION.si
        elif quantity.unit in ("m", "m/year", "ohm*m", "kg/m^3") or is_young:
            shown = 1 / conversion(quantity.usual_unit, quantity.unit)[0], quantity.usual_unit
        else:
            shown = 1.0, owner.unit_of(key) if quantity.unit else ""
        return US_INPUTS.get(shown[1], shown) if is_us() else shown

    def shown(self, key: str, value: float) -> str:
        """A value of an input, to three digits and in the unit that people read."""
        scale, unit = self.display(key)
        number = float(f"{scale * value:.3g}")
        return f"{number:g} {unit}".strip().replace(" 1e-12", "e-12")

    def describe_cut(self, key: str) -> str:
        """Where a random input is truncated, as in "cut off below 0 mm"."""
        ends = zip(("below", "above"), self.random[key].support, strict=True)
        shown = [
            f"{side} {self.shown(key, round(end, 25))}" for side, end in ends if math.isfinite(end)
        ]
        return f"cut off {' and '.join(shown)}"

    def document(self) -> dict[str, Any]:
        """The tables as a document in inner units, with every default and data file filled in."""
        return to_document(self.tables)

    def flat(self) -> dict[str, Any]:
        """Each value that the samples depend on, by its dotted key."""
        values = {
            key_of(path): _compared(value, quantity)
            for path, value, quantity in leaves(self.tables)
            if not key_of(path).startswith(_WITHOUT_EFFECT_ON_SAMPLES)
        }
        costs = self.tables.costs
        # The cost of a closure is spread over the area.
        return values | ({"analysis.area": self.area} if costs and costs.prices_closures else {})

    def differences(self, other: "CheckedTables") -> dict[str, tuple[Any, Any]]:
        """The keys that make a run differ, each with this scenario's value and the other's."""
        ours = self.flat()
        theirs = other.flat()
        pairs = {key: (ours.get(key), theirs.get(key)) for key in ours | theirs}
        return {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}


def _compared(value: Any, quantity: Quantity | None) -> Any:
    """A value in the form in which it is compared with another scenario's."""
    if isinstance(value, Weather):
        return value.identity()
    return write_input(_as_drawn(value), quantity) if quantity else value


def _as_drawn(value: Input) -> Input:
    return replace(value, nominal=None, scope="spot") if isinstance(value, Distribution) else value
