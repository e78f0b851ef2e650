"""The tables and keys of a scenario file. Each physical input is declared here, once."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, StrictBool, ValidationInfo

from ..units import conversion, split_quantity
from .inputs import read_constant
from .quantities import (
    SHARE,
    Age,
    Ageing,
    Alpha,
    Area,
    BarDiameter,
    BarSpacing,
    BelowBar,
    Beta,
    Charge,
    Content,
    CoreDepth,
    CoreDiameter,
    CorrosionRate,
    Cover,
    CoverError,
    CrackDensity,
    Density,
    Depth,
    Diffusion,
    DiscDiameter,
    Duration,
    Error,
    Exponent,
    Factor,
    FixedContent,
    FixedDiffusion,
    FlyAsh,
    Growth,
    Holidays,
    Interval,
    Layer,
    Length,
    Offset,
    Pitting,
    PoreSolution,
    Porosity,
    Price,
    Reading,
    ReferenceAge,
    Resistivity,
    Salting,
    SectionLimit,
    Sensitivity,
    Share,
    ShareError,
    Side,
    SilicaFume,
    Slag,
    Spacing,
    Temperature,
    Thickness,
    Time,
    WaterCement,
    Width,
    YearlyRate,
)

MAX_SAMPLES = 100_000_000
MAX_OUTPUT_TIMES = 2_000
MAX_BARS = 100
MAX_MATERIALS = 100
MAX_PARAMETERS = 100
MAX_OVERLAYS = 100
MAX_APPLICATIONS = 200
MAX_CAVEATS = 100
MAX_OBSERVATIONS = 200
MAX_ZONES = MAX_OPTIONS = 50
MAX_DEPTHS = 500
MAX_POINTS, MAX_RANDOM_POINTS = 40_000, 60  # of a history
MAX_REFINEMENT = 64


ANYWHERE: Any = {"dist": "uniform", "min": 0, "max": 1}


def _default(raw: Any) -> Any:
    """A default that is written as a user would write it, and read the same way."""
    return Field(default=raw, validate_default=True)


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class DeckTable(Table):
    thickness: Thickness
    cover: Cover
    length: Length = 1.0
    bar_diameter: BarDiameter | None = None
    bar_spacing: BarSpacing | None = None
    bar_obstructs: StrictBool = False


class ColumnTable(Table):
    shape: Literal["rectangular", "round"]
    width: Side | None = None
    depth: Side | None = None
    diameter: Side | None = None
    cover: Cover
    bar_diameter: BarDiameter | None = None
    bar_spacing: BarSpacing | None = None
    bar_obstructs: StrictBool = False


def _unit_of_length(raw: Any) -> str:
    try:
        if not isinstance(raw, str) or conversion(raw, "m")[0] <= 0:
            raise ValueError("is no unit")
    except ValueError as problem:
        raise ValueError(f'{problem}. Write that of the coordinates, like "mm".') from None
    return raw


def _group_names(raw: Any) -> str:
    if isinstance(raw, bool) or not isinstance(raw, int | str):
        raise ValueError('must be the number or the name of a group, such as 1 or "facets:1".')
    return str(raw)


class MeshTable(Table):
    file: str
    unit: Annotated[str, PlainValidator(_unit_of_length)]
    #: If it is given, the file must have this hash. A resolved scenario has it.
    sha256: str | None = None
    #: The file's own groups or tags, by the name that the scenario uses.
    groups: dict[str, list[Annotated[str, PlainValidator(_group_names)]]] = {}

    @property
    def metres(self) -> float:
        return conversion(self.unit, "m")[0]


class MaterialTable(Table):
    diffusion: Diffusion | None = None
    ageing: Ageing | None = None
    impermeable: StrictBool | None = None


class BindingTable(Table):
    isotherm: Literal["linear", "langmuir", "freundlich"]
    alpha: Alpha
    beta: Beta | None = None
    porosity: Porosity


class MixTable(Table):
    water_cement: WaterCement
    fly_ash: FlyAsh = 0.0
    silica_fume: SilicaFume = 0.0
    slag: Slag | None = None


def _not_of_the_bulk(raw: Any) -> None:
    raise ValueError(
        "is not the bulk's resistivity: on a cylinder, a four-point probe reads too high. Divide "
        "it by your specimen's geometry factor, and give that as concrete.test.resistivity."
    )


class LabTestTable(Table):
    #: By ASTM C1202.
    charge: Charge | None = None
    #: The disc that the charge refers to.
    diameter: DiscDiameter | None = None
    #: Of the bulk.
    resistivity: Resistivity | None = None
    surface_resistivity: Annotated[None, PlainValidator(_not_of_the_bulk)] = None
    pore_solution: PoreSolution


class ConcreteTable(Table):
    diffusion: Diffusion | None = None
    ageing: Ageing | None = None
    mix: MixTable | None = None
    test: LabTestTable | None = None
    reference_age: ReferenceAge = _default("28 day")
    ageing_form: Literal["instantaneous", "apparent"] = "instantaneous"
    ageing_stops: Age | None = None
    factors: dict[str, Factor] = {}
    temperature_sensitivity: Sensitivity | None = None
    reference_temperature: Temperature = 293.0
    initial_chloride: Content = 0.0
    binder_content: Density | None = None
    density: Density | None = None
    binding: BindingTable | None = None
    #: Whether `diffusion` comes from profiles of total chloride, and so contains the binding.
    fitted: StrictBool | None = None
    #: The marks of those profiles' points, so that none is counted again as an observation.
    fitted_to: str | None = None


class HistoryTable(Table):
    ages: list[Duration] = Field(min_length=1, max_length=MAX_POINTS)
    factors: list[Salting] = Field(min_length=1, max_length=MAX_POINTS)
    repeats: StrictBool = False


class ExposureTable(Table):
    surface_chloride: Content
    factors: dict[str, Factor] = {}
    #: One value, or twelve. The loader wraps a single value in a list.
    temperature: list[Temperature] | None = None
    build_up: Duration | None = None
    build_up_exponent: Exponent | None = None
    history: HistoryTable | None = None
    convection_zone: Depth | None = None


class CracksTable(Table):
    model: Literal["strip", "boundary"] = "strip"
    depth: Depth
    spacing: Spacing | None = None
    #: The length of crack per area, in place of the spacing, which is its inverse.
    density: CrackDensity | None = None
    width: Width | None = None
    offset: Offset = _default(ANYWHERE)
    #: Of a strip that is fully open.
    diffusion: Diffusion | None = None


class MembraneTable(Table):
    defect_spacing: Spacing
    defect_growth: Growth
    defect_offset: Offset = _default(ANYWHERE)


class BarTable(Table):
    threshold: Content
    holidays: Holidays | None = None
    holiday_offset: Offset | None = None
    propagation: Duration | None = None
    corrosion_rate: CorrosionRate | None = None
    critical_loss: Depth | None = None
    cover_cracking: Literal["alonso"] | None = None
    pitting: Pitting | None = None
    #: The share of the area that is lost at failure.
    section_limit: SectionLimit | None = None
    cost: Price | None = None

    @property
    def has_damage(self) -> bool:
        causes = self.propagation, self.critical_loss, self.cover_cracking
        return any(cause is not None for cause in causes)


class OverlayTable(Table):
    age: Duration
    milling: Depth = 0.0
    #: In place of the milling. The thickness is then that above the old top.
    below_bar: BelowBar | None = None
    thickness: Layer | None = None
    diffusion: Diffusion
    ageing: Ageing = 0.0
    cracked: StrictBool = False
    cost: Price | None = None
    service_life: Age | None = None


class CrackSealingTable(Table):
    age: Duration
    life: Duration | None = None
    cost: Price | None = None
    service_life: Age | None = None


class WaterproofingTable(CrackSealingTable):
    pass


class ReplacementTable(Table):
    age: Age
    cost: Price | None = None
    service_life: Age | None = None
    #: How the new member differs, as these tables are written in a scenario.
    deck: Any = None
    column: Any = None
    concrete: Any = None
    materials: Any = None
    exposure: Any = None
    cracks: Any = None
    membrane: Any = None
    overlays: Any = None
    waterproofing: Any = None
    sealer: Any = None
    bars: Any = None
    parameters: Any = None


class SealerTable(Table):
    efficiency: Share
    life: Interval
    applications: int = Field(1, ge=1, le=MAX_APPLICATIONS, strict=True)
    cost: Price | None = None


class CostsTable(Table):
    currency: str = Field("", max_length=40)
    construction: Price = 0.0
    repair: Price | None = None
    repair_share: Share | None = None
    repair_interval: Interval | None = None
    discount_rate: YearlyRate
    inflation: YearlyRate = 0.0


def _count_or_share(raw: Any, info: ValidationInfo) -> int | str:
    """A share is kept as a text in %, so that it is never taken for a count."""
    if type(raw) is int and raw >= 0:
        return raw
    assert info.context is not None
    return f"{100 * read_constant(raw, SHARE, info.context):.10g} %"


def _millivolts(raw: Any) -> float:
    number, unit = split_quantity(raw) if isinstance(raw, str) else (raw, "mV")
    if type(number) not in (int, float) or unit not in ("", "mV", "V"):
        raise ValueError('must be a potential, such as -400 or "-0.4 V".')
    if 0 < abs(value := number * (1000.0 if unit == "V" else 1.0)) < 2 or not abs(value) < 1500:
        raise ValueError("is taken in mV, and no deck has that. Check its unit.")
    return float(value)


class SurveyTable(Table):
    age: Time
    zone: str | None = None
    bar: str | None = None
    #: A count among `spots`, or a share of the area with its `error`.
    corroding: Annotated[int | str, PlainValidator(_count_or_share)] | None = None
    damaged: Annotated[int | str, PlainValidator(_count_or_share)] | None = None
    spots: int | None = Field(None, ge=1, le=10_000_000, strict=True)
    error: ShareError | None = None

    @property
    def reading(self) -> int | str:
        return (self.corroding if self.damaged is None else self.damaged) or 0

    @property
    def share(self) -> float:
        return (
            int(self.reading) / self.spots
            if self.spots
            else float(str(self.reading).rstrip("%")) / 100
        )

    @property
    def event(self) -> str:
        return "initiation" if self.damaged is None else "damage"


class PopulationTable(Table):
    """Of half-cell potentials, in mV."""

    mean: Annotated[float, PlainValidator(_millivolts)]
    sd: Annotated[float, PlainValidator(_millivolts)] = Field(gt=0)


class MapTable(Table):
    age: Time
    #: What its files hold, as CSV.
    places: str = Field(repr=False)
    cover_error: CoverError | None = None
    bar: str | None = None
    active: PopulationTable | None = None
    passive: PopulationTable | None = None
    independent_spots: float | None = Field(None, ge=1)


class CoreTable(Table):
    name: str = ""
    age: Time
    zone: str | None = None
    depths: list[CoreDepth] = Field(min_length=1, max_length=MAX_DEPTHS)
    chloride: list[Reading]
    #: One for all depths, or one for each.
    error: list[Error]
    #: Then each value is the mean over a disc of the diameter, which is centred on a crack.
    on_crack: StrictBool | None = None
    diameter: CoreDiameter | None = None
    #: In a user's mesh: where it was drilled into the exposed surface, in the mesh's unit.
    at: list[float] | None = Field(None, min_length=2, max_length=3)


class ProfileTable(Table):
    age: Time
    depths: list[CoreDepth] = Field(min_length=1, max_length=MAX_DEPTHS)
    chloride: list[FixedContent]
    #: Those of the place where it was measured, if a spot with others is to have it scaled.
    diffusion: FixedDiffusion | None = None
    surface_chloride: FixedContent | None = None


class AnalysisTable(Table):
    horizon: Time = 100.0
    step: Time = 5.0
    samples: int = Field(10_000, ge=1, le=MAX_SAMPLES, strict=True)
    seed: int = Field(1, ge=0, lt=2**63, strict=True)
    target_probability: float = Field(0.25, gt=0, lt=1, strict=True)
    #: If it is given, `target_probability` follows from it.
    target_beta: float | None = Field(None, gt=-6, lt=8, strict=True)
    refinement: float = Field(1.0, ge=1, le=MAX_REFINEMENT, strict=True)
    solver: Literal["fem", "dolfinx", "analytic"] = "fem"
    sampler: Literal["random", "lhs", "sobol"] = "random"
    #: Today's age of an existing structure, from which the remaining life is counted.
    age: Time | None = None
    #: Of the structure, for `assess` to give square metres.
    area: Area | None = None
    #: In which results are shown.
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
    #: The unit of each.
    parameters: dict[str, str] = {}
    text: str = ""
    #: The text of each module beside its file that it imports, by the module's relative path.
    modules: dict[str, str] = {}

    def may_record(self, given: "ModelTable") -> bool:
        """Whether a model is the recorded one, as far as the record can tell."""
        return self.text == given.text if self.hashed == "text" else self.sha256 == given.sha256


class ScenarioTables(Table):
    title: str = ""
    concentration_unit: str = "% binder"
    #: The keys whose values are placeholders. A comment ASSUMED in the file puts its key here.
    assumed: list[str] = []
    #: What a reader of the results must know, such as the doubts of a fit.
    caveats: list[str] = Field([], max_length=MAX_CAVEATS)
    deck: DeckTable | None = None
    column: ColumnTable | None = None
    mesh: MeshTable | None = None
    concrete: ConcreteTable
    materials: dict[str, MaterialTable] = Field({}, max_length=MAX_MATERIALS)
    exposure: ExposureTable
    cracks: CracksTable | None = None
    membrane: MembraneTable | None = None
    overlays: dict[str, OverlayTable] = Field({}, max_length=MAX_OVERLAYS)
    crack_sealing: CrackSealingTable | None = None
    waterproofing: WaterproofingTable | None = None
    replacement: ReplacementTable | None = None
    sealer: SealerTable | None = None
    costs: CostsTable | None = None
    bars: dict[str, BarTable] = Field(min_length=1, max_length=MAX_BARS)
    analysis: AnalysisTable = Field(default_factory=lambda: AnalysisTable.model_validate({}))
    correlation: list[CorrelationTable] = []
    present_profile: ProfileTable | None = None
    surveys: list[SurveyTable] = Field([], max_length=MAX_OBSERVATIONS)
    cores: list[CoreTable] = Field([], max_length=MAX_OBSERVATIONS)
    map: MapTable | None = None
    #: Each restates some tables. Those of a zone come with its `area`.
    zones: dict[str, dict[str, Any]] = Field({}, max_length=MAX_ZONES)
    options: dict[str, dict[str, Any]] = Field({}, max_length=MAX_OPTIONS)
    #: Inputs, once `with_model` has read them in the model's units.
    parameters: dict[str, Any] = Field({}, max_length=MAX_PARAMETERS)
    model: ModelTable | None = None

    @property
    def has_bar_diameter(self) -> bool:
        member = self.deck or self.column
        return member is not None and member.bar_diameter is not None
