"""The tables and keys of a scenario file. Each physical input is declared here, once."""

import math
import re
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, StrictBool, ValidationInfo

from ..units import conversion, split_quantity
from .inputs import CHLORIDE, TINY, Input, Quantity, read_constant, read_input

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


def _random(quantity: Quantity) -> PlainValidator:
    def read(raw: Any, info: ValidationInfo) -> Input:
        assert info.context is not None
        return read_input(raw, quantity, replace(info.context, key=info.field_name or ""))

    return PlainValidator(read)


def _fixed(quantity: Quantity) -> PlainValidator:
    def read(raw: Any, info: ValidationInfo) -> float:
        assert info.context is not None
        return read_constant(raw, quantity, info.context)

    return PlainValidator(read)


THICKNESS = Quantity("m", '"230 mm"', TINY, limit=10.0)
COVER = Quantity("m", '"75 mm"', TINY)
SIDE = Quantity("m", '"400 mm"', TINY, limit=20.0)
BAR_DIAMETER = Quantity("m", '"16 mm"', 1e-3, limit=0.2)
BAR_SPACING = Quantity("m", '"150 mm"', 1e-3, limit=20.0)
LENGTH = Quantity("m", '"1 m"', TINY, limit=100.0)
SPACING = Quantity("m", '"3 m"', 1e-4)
DEPTH = Quantity("m", '"25 mm"')
WIDTH = Quantity("m", '"0.3 mm"')
DIFFUSION = Quantity("m^2/s", '"5.6e-12 m^2/s"', TINY)
AGEING = Quantity("", "0.26", high=math.nextafter(1.0, 0.0))
FACTOR = Quantity("", "0.85", TINY)
FRACTION = Quantity("", "0.5", high=1.0)
CONTENT = Quantity(CHLORIDE, "0.6")
AGE = Quantity("year", '"25 year"', TINY)
REFERENCE_AGE = Quantity("year", '"28 day"', TINY)
DURATION = Quantity("year", '"6 year"')
HORIZON = Quantity("year", '"100 year"', 1e-6, limit=10_000.0)
TEMPERATURE = Quantity("K", '"10 degC"', 173.15, 373.15)
SENSITIVITY = Quantity("K", '"4800 K"', high=20_000.0)
GROWTH = Quantity("m/year", '"10 mm/year"')
CORROSION_RATE = Quantity("m/year", '"25 um/year"', TINY)
HOLIDAYS = Quantity("1/m", '"5 /m"', limit=10_000.0)
DENSITY = Quantity("kg/m^3", '"355 kg/m^3"', 50.0, 6000.0)
WATER_CEMENT = Quantity("", "0.42", 0.2, 0.8)
FLY_ASH = Quantity("", "20", high=50.0, percent=True)
SLAG = Quantity("", "35", high=70.0, percent=True)
SILICA_FUME = Quantity("", "5", high=15.0, percent=True)
ALPHA = Quantity("", "1.05", limit=1000.0)
BETA = Quantity("", "0.36", limit=1000.0)
POROSITY = Quantity("", "0.08", 1e-3, 1.0, fraction=True)
LAYER = Quantity("m", '"40 mm"', TINY, limit=1.0)
INTERVAL = Quantity("year", '"10 year"', 0.01)
SHARE = Quantity("", "0.1", high=1.0, fraction=True)
SECTION_LIMIT = Quantity("", "0.1", TINY, 1.0, fraction=True)
PITTING = Quantity("", "6", 1.0, limit=1000.0)
AREA = Quantity("m^2", '"850 m^2"', TINY)
#: A reading near 0 may fall below it by its own error.
READING = Quantity(CHLORIDE, "0.3", -math.inf)
ERROR = Quantity(CHLORIDE, "0.03", TINY)
CORE_DEPTH = Quantity("m", '"15 mm"', limit=10.0)
EXPONENT = Quantity("", "0.4", limit=3.0)
SALTING = Quantity("", "0.1", limit=1000.0, fraction=True)
CORE_DIAMETER = Quantity("m", '"45 mm"', 1e-3, limit=0.5)
CRACK_DENSITY = Quantity("1/m", '"0.5 m/m^2"', 1e-6, limit=1e4)
BELOW_BAR = Quantity("m", '"25 mm"', 1e-3, limit=1.0)
COVER_ERROR = Quantity("m", '"4 mm"', 1e-3, 0.05)
SHARE_ERROR = Quantity("", '"3 %"', 1e-4, 0.5, fraction=True)
CHARGE = Quantity("coulomb", '"2000 coulomb"', TINY)
RESISTIVITY = Quantity("ohm*m", '"10 kohm cm"', TINY)
PORE_SOLUTION = Quantity("ohm*m", '"0.1 ohm m"', TINY)
PRICE = Quantity("", "80", limit=1e15, per_area=True)
YEARLY_RATE = Quantity("", "0.02", -0.2, 0.4, fraction=True)

Thickness = Annotated[Input, THICKNESS, _random(THICKNESS)]
Cover = Annotated[Input, COVER, _random(COVER)]
Side = Annotated[Input, SIDE, _random(SIDE)]
BarDiameter = Annotated[Input, BAR_DIAMETER, _random(BAR_DIAMETER)]
BarSpacing = Annotated[Input, BAR_SPACING, _random(BAR_SPACING)]
Length = Annotated[Input, LENGTH, _random(LENGTH)]
Spacing = Annotated[Input, SPACING, _random(SPACING)]
Depth = Annotated[Input, DEPTH, _random(DEPTH)]
Width = Annotated[Input, WIDTH, _random(WIDTH)]
Diffusion = Annotated[Input, DIFFUSION, _random(DIFFUSION)]
Ageing = Annotated[Input, AGEING, _random(AGEING)]
Factor = Annotated[Input, FACTOR, _random(FACTOR)]
Offset = Annotated[Input, FRACTION, _random(FRACTION)]
Content = Annotated[Input, CONTENT, _random(CONTENT)]
Age = Annotated[Input, AGE, _random(AGE)]
ReferenceAge = Annotated[Input, REFERENCE_AGE, _random(REFERENCE_AGE)]
Duration = Annotated[Input, DURATION, _random(DURATION)]
Temperature = Annotated[Input, TEMPERATURE, _random(TEMPERATURE)]
Sensitivity = Annotated[Input, SENSITIVITY, _random(SENSITIVITY)]
Growth = Annotated[Input, GROWTH, _random(GROWTH)]
CorrosionRate = Annotated[Input, CORROSION_RATE, _random(CORROSION_RATE)]
Holidays = Annotated[Input, HOLIDAYS, _random(HOLIDAYS)]
WaterCement = Annotated[Input, WATER_CEMENT, _random(WATER_CEMENT)]
FlyAsh = Annotated[Input, FLY_ASH, _random(FLY_ASH)]
Slag = Annotated[Input, SLAG, _random(SLAG)]
SilicaFume = Annotated[Input, SILICA_FUME, _random(SILICA_FUME)]
Alpha = Annotated[Input, ALPHA, _random(ALPHA)]
Beta = Annotated[Input, BETA, _random(BETA)]
Porosity = Annotated[Input, POROSITY, _random(POROSITY)]
Layer = Annotated[Input, LAYER, _random(LAYER)]
Interval = Annotated[Input, INTERVAL, _random(INTERVAL)]
Share = Annotated[Input, SHARE, _random(SHARE)]
SectionLimit = Annotated[Input, SECTION_LIMIT, _random(SECTION_LIMIT)]
Pitting = Annotated[Input, PITTING, _random(PITTING)]
Charge = Annotated[Input, CHARGE, _random(CHARGE)]
Resistivity = Annotated[Input, RESISTIVITY, _random(RESISTIVITY)]
PoreSolution = Annotated[Input, PORE_SOLUTION, _random(PORE_SOLUTION)]
Price = Annotated[Input, PRICE, _random(PRICE)]
YearlyRate = Annotated[Input, YEARLY_RATE, _random(YEARLY_RATE)]
Exponent = Annotated[Input, EXPONENT, _random(EXPONENT)]
Salting = Annotated[Input, SALTING, _random(SALTING)]
CrackDensity = Annotated[Input, CRACK_DENSITY, _random(CRACK_DENSITY)]
BelowBar = Annotated[Input, BELOW_BAR, _random(BELOW_BAR)]
CoverError = Annotated[float, COVER_ERROR, _fixed(COVER_ERROR)]
ShareError = Annotated[float, SHARE_ERROR, _fixed(SHARE_ERROR)]
CoreDiameter = Annotated[float, CORE_DIAMETER, _fixed(CORE_DIAMETER)]
Density = Annotated[float, DENSITY, _fixed(DENSITY)]
Time = Annotated[float, HORIZON, _fixed(HORIZON)]
Area = Annotated[float, AREA, _fixed(AREA)]
Reading = Annotated[float, READING, _fixed(READING)]
Error = Annotated[float, ERROR, _fixed(ERROR)]
CoreDepth = Annotated[float, CORE_DEPTH, _fixed(CORE_DEPTH)]
FixedContent = Annotated[float, CONTENT, _fixed(CONTENT)]
FixedDiffusion = Annotated[float, DIFFUSION, _fixed(DIFFUSION)]

_ZERO = re.compile(r"\s*0+(\.0*)?([eE][-+]?\d+)?(\s*[a-zµ]+\^?[2²]\s*/\s*[a-z]+)?\s*")
_ANYWHERE: Any = {"dist": "uniform", "min": 0, "max": 1}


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
    offset: Offset = _default(_ANYWHERE)
    #: Of a strip that is fully open.
    diffusion: Diffusion | None = None


class MembraneTable(Table):
    defect_spacing: Spacing
    defect_growth: Growth
    defect_offset: Offset = _default(_ANYWHERE)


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
    #: Of its text and of its forms.
    sha256: str
    #: The unit of each.
    parameters: dict[str, str] = {}
    text: str = ""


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


def probability_of(beta: float) -> float:
    return math.erfc(beta / math.sqrt(2)) / 2


def with_implied(document: dict[str, Any]) -> dict[str, Any]:
    """Fill in the defaults that depend on other keys. Changes and returns `document`."""
    concrete, exposure, bars = (document.get(name) for name in ("concrete", "exposure", "bars"))
    seasons = isinstance(exposure, dict) and "temperature" in exposure
    if isinstance(exposure, dict) and not isinstance(exposure.get("temperature", []), list):
        exposure["temperature"] = [exposure["temperature"]]
    analysis = document.get("analysis")
    if isinstance(analysis, dict) and isinstance(beta := analysis.get("target_beta"), int | float):
        analysis.setdefault("target_probability", probability_of(min(max(beta, -6), 8)))
    if isinstance(concrete, dict) and "mix" in concrete:
        concrete.setdefault("reference_age", "1 month")
        concrete.setdefault("ageing_stops", "25 year")
        if seasons:
            concrete.setdefault("temperature_sensitivity", f"{35000 / 8.314} K")
    elif isinstance(concrete, dict):
        concrete.setdefault("ageing", 0)
    for bar in bars.values() if isinstance(bars, dict) else ():
        if isinstance(bar, dict) and "holidays" in bar:
            bar.setdefault("holiday_offset", dict(_ANYWHERE))
    overlays = document.get("overlays")
    for overlay in overlays.values() if isinstance(overlays, dict) else ():
        is_deep = isinstance(overlay, dict) and "below_bar" in overlay
        if is_deep and re.fullmatch(r"\s*0+(\.0*)?\s*[a-z]*\s*", str(overlay.get("thickness"))):
            del overlay["thickness"]
    mesh, materials = document.get("mesh"), document.get("materials")
    if isinstance(mesh, dict) and isinstance(groups := mesh.get("groups"), dict):
        groups |= {name: [own] for name, own in groups.items() if not isinstance(own, list)}
    for material in materials.values() if isinstance(materials, dict) else ():
        if isinstance(material, dict):
            _complete_material(material)
    return document


def _complete_material(material: dict[str, Any]) -> None:
    if _ZERO.fullmatch(str(material.get("diffusion"))):
        del material["diffusion"]
        material.setdefault("impermeable", True)
    if "diffusion" in material:
        material.setdefault("ageing", 0)
