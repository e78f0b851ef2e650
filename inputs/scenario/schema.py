"""The top level of a scenario file, with the tables that say how it is to be analysed.

Each key is declared once: here, or in `member_tables`, `works_tables` or `observation_tables`.
"""

import itertools
from typing import Annotated, Any, Literal

from pydantic import Field

from ...common.errors import InputError
from ...physics.carbonation import CAUSES
from ...physics.repairs import NAMED_REPAIRS, SIMPLE_REPAIRS
from ..chloride import ChlorideBasis
from .capacity_table import Capacity
from .carbonation_table import CarbonationTable
from .cited import CitedTable
from .member_tables import (
    BarTable,
    ColumnTable,
    ConcreteTable,
    CracksTable,
    DeckTable,
    ExposureTable,
    MaterialTable,
    MembraneTable,
    MeshTable,
    SeriesTable,
)
from .observation_tables import CoreTable, MapTable, ProfileTable, SurveyTable
from .posterior_table import PosteriorTable
from .quantities import AREA, SHARE, Time
from .table import Table
from .weather_table import OrWeather, Weather
from .works_tables import (
    CostsTable,
    CrackSealingTable,
    OverlayTable,
    ReplacementTable,
    SealerTable,
    WaterproofingTable,
)

MAX_SAMPLES = 100_000_000
MAX_OUTPUT_TIMES = 2_000
MAX_OBSERVATIONS = 200


class AnalysisTable(Table):
    horizon: Time = 100.0
    step: Time = 5.0
    samples: int = Field(10_000, ge=1, le=MAX_SAMPLES, strict=True)
    seed: int = Field(1, ge=0, lt=2**63, strict=True)
    target_probability: float = Field(0.25, gt=0, lt=1, strict=True)
    #: The target reliability index. If it is given, `target_probability` follows from it.
    target_beta: float | None = Field(None, gt=-6, lt=8, strict=True)
    refinement: float = Field(1.0, ge=1, le=64, strict=True)
    solver: Literal["fem", "dolfinx", "analytic"] = "fem"
    sampler: Literal["random", "lhs", "sobol"] = "random"
    #: Today's age of an existing structure, from which the remaining life is counted.
    age: Time | None = None
    #: The area of the structure, for `assess` to give square metres.
    area: Annotated[float, AREA] | None = None
    #: For `assess`: the name of each condition rating, with the largest damaged share that it has.
    ratings: dict[str, Annotated[float, SHARE]] | None = Field(None, max_length=20)
    #: The units in which results are shown.
    units: Literal["SI", "US"] | None = None


class CorrelationTable(Table):
    between: tuple[str, str]
    rank: float = Field(gt=-1, lt=1, strict=True)


class ModelTable(Table):
    """The record of a user's model. Nothing in it is ever run."""

    name: str
    sha256: str
    #: What `sha256` identifies. In an older result it is the text, mixed with UFL's signatures.
    hashed: Literal["text", "equation"] = "text"
    #: The unit of each parameter.
    parameters: dict[str, str] = Field(default={})
    #: The unit of each series, of each output at the steel, and of each that is an integral.
    series: dict[str, str] = Field(default={})
    outputs: dict[str, str] = Field(default={})
    integrals: dict[str, str] = Field(default={})
    #: Those of "threshold" and "corrosion_rate" for which it has a method of its own.
    overrides: list[str] = Field(default=[])
    text: str = ""
    #: The text of each module beside its file that it imports, by the module's relative path.
    modules: dict[str, str] = Field(default={})

    def may_record(self, given: "ModelTable") -> bool:
        """Whether a model is the recorded one, as far as the record can tell."""
        return self.text == given.text if self.hashed == "text" else self.sha256 == given.sha256


class ScenarioTables(Table):
    title: str = ""
    concentration_unit: str = "% binder"
    #: The keys whose values are placeholders. A comment ASSUMED in the file puts its key here.
    assumed: list[str] = Field(default=[])
    #: What a reader of the results must know, such as the doubts of a fit.
    caveats: list[str] = Field([], max_length=100)
    deck: DeckTable | None = None
    column: ColumnTable | None = None
    mesh: MeshTable | None = None
    concrete: ConcreteTable
    materials: dict[str, MaterialTable] = Field({}, max_length=100)
    exposure: ExposureTable
    carbonation: CarbonationTable | None = None
    cracks: CracksTable | None = None
    membrane: MembraneTable | None = None
    overlays: dict[str, OverlayTable] = Field({}, max_length=100)
    crack_sealing: CrackSealingTable | None = None
    crack_sealings: dict[str, CrackSealingTable] = Field({}, max_length=100)
    waterproofing: WaterproofingTable | None = None
    waterproofings: dict[str, WaterproofingTable] = Field({}, max_length=100)
    replacement: ReplacementTable | None = None
    sealer: SealerTable | None = None
    costs: CostsTable | None = None
    capacity: Capacity | None = None
    bars: dict[str, BarTable] = Field(min_length=1, max_length=100)
    analysis: AnalysisTable = Field(default_factory=lambda: AnalysisTable.model_validate({}))
    correlation: list[CorrelationTable] = Field(default=[])
    present_profile: ProfileTable | None = None
    surveys: list[SurveyTable] = Field([], max_length=MAX_OBSERVATIONS)
    cores: list[CoreTable] = Field([], max_length=MAX_OBSERVATIONS)
    map: MapTable | None = None
    #: Each zone or option restates some tables. A zone also has its `area`.
    zones: dict[str, dict[str, Any]] = Field({}, max_length=50)
    options: dict[str, dict[str, Any]] = Field({}, max_length=50)
    #: The model's parameters, which are inputs once `with_model` has read them in its units.
    parameters: dict[str, Any] = Field({}, max_length=100)
    series: dict[str, Annotated[SeriesTable | Weather, OrWeather(SeriesTable)]] = Field(
        {}, max_length=100
    )
    model: ModelTable | None = None
    posterior: PosteriorTable | None = None
    #: The source of each value that a preset gave.
    cited: list[CitedTable] = Field(default=[])

    @property
    def kind(self) -> str:
        """The name of the member's table: "deck", "column" or "mesh", or "" if there is none."""
        return "deck" if self.deck else "column" if self.column else "mesh" if self.mesh else ""

    @property
    def has_chloride(self) -> bool:
        """False if [carbonation] comes alone. `concrete` and `exposure` then have no values."""
        return self.exposure.surface_chloride is not None

    @property
    def causes(self) -> list[str]:
        """What may start corrosion: "chloride", "carbonation", or both."""
        return list(itertools.compress(CAUSES, (self.has_chloride, self.carbonation)))

    @property
    def has_bar_diameter(self) -> bool:
        member = self.deck or self.column
        return member is not None and member.bar_diameter is not None

    @property
    def has_debonding(self) -> bool:
        return any(overlay.life is not None for overlay in self.overlays.values())

    @property
    def cover_keys(self) -> dict[str, str]:
        """The key of each bar's cover: its own, or the member's."""
        return {
            name: f"{self.kind}.cover" if bar.cover is None else f"bars.{name}.cover"
            for name, bar in self.bars.items()
        }

    def model_gives(self, name: str) -> bool:
        """Whether a user's model has its own "threshold", or its own "corrosion_rate"."""
        return self.model is not None and name in self.model.overrides

    def has_rate(self, bar: str) -> bool:
        """Whether a bar has a corrosion rate: its own, or a model's."""
        return self.bars[bar].corrosion_rate is not None or self.model_gives("corrosion_rate")

    @property
    def works(self) -> list[str]:
        """The keys of the tables of all that is done once, at an age."""
        keys = [f"overlays.{name}" for name in self.overlays]
        keys += [key for key in SIMPLE_REPAIRS if getattr(self, key)]
        keys += [f"{table}.{name}" for table in NAMED_REPAIRS for name in getattr(self, table)]
        return [*keys, "replacement"] if self.replacement else keys

    def chloride_basis(self) -> ChlorideBasis:
        concrete = self.concrete
        return ChlorideBasis(self.concentration_unit, concrete.binder_content, concrete.density)

    def kilograms_per_unit(self) -> float:
        """The chloride in kg per m³ of concrete that is 1 in the scenario's unit."""
        try:
            return 1 / self.chloride_basis().scale_from("kg/m^3")
        except ValueError as problem:
            raise InputError(f"The isotherm of [concrete.binding] {problem}.") from None
