"""The tables that describe a member as built: its shape, concrete, exposure, cracks and bars."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, StrictBool

from ..units import conversion
from .inputs import TINY, Input, Quantity
from .quantities import (
    Age,
    Ageing,
    BarDiameter,
    BarSpacing,
    Content,
    Cover,
    Density,
    Depth,
    Diffusion,
    Duration,
    Factor,
    Offset,
    Price,
    ReferenceAge,
    Salting,
    Sensitivity,
    Side,
    Spacing,
    Temperature,
)
from .table import Table
from .weather_table import OrWeather, Weather

#: The most points of an exposure history, or of a series.
MAX_POINTS = 40_000
#: The default of an offset: anywhere within the spacing, with equal chances.
ANYWHERE: Any = {"dist": "uniform", "min": 0, "max": 1}


def _default(raw: Any) -> Any:
    """A default that is written as a user would write it, and read the same way."""
    return Field(default=raw, validate_default=True)


class DeckTable(Table):
    thickness: Annotated[Input, Quantity("m", '"230 mm"', TINY, limit=10.0)]
    cover: Cover
    length: Annotated[Input, Quantity("m", '"1 m"', TINY, limit=100.0)] = 1.0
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

    @property
    def sides(self) -> tuple[str, ...]:
        """The keys that give the size of a column of this shape."""
        return ("diameter",) if self.shape == "round" else ("width", "depth")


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


def _mesh_files(raw: Any) -> Any:
    names = raw if isinstance(raw, list) else [raw]
    if not (1 <= len(names) <= 4 and all(isinstance(name, str) for name in names)):
        raise ValueError('must name one file, or up to four as in ["cells.xdmf", "facets.xdmf"].')
    if len(set(names)) < len(names):
        raise ValueError("names a file twice.")
    return raw


class MeshTable(Table):
    file: Annotated[str | list[str], PlainValidator(_mesh_files)]
    unit: Annotated[str, PlainValidator(_unit_of_length)]
    #: The hash that the file must have, if it is given. A resolved scenario has it.
    sha256: str | None = None
    #: The file's own groups or tags, by the name that the scenario uses.
    groups: dict[str, list[Annotated[str, PlainValidator(_group_names)]]] = Field(default={})

    @property
    def metres(self) -> float:
        return conversion(self.unit, "m")[0]


class MaterialTable(Table):
    diffusion: Diffusion | None = None
    ageing: Ageing | None = None
    impermeable: StrictBool | None = None


class BindingTable(Table):
    isotherm: Literal["linear", "langmuir", "freundlich"]
    alpha: Annotated[Input, Quantity("", "1.05", limit=1000.0)]
    beta: Annotated[Input, Quantity("", "0.36", limit=1000.0)] | None = None
    porosity: Annotated[Input, Quantity("", "0.08", 1e-3, 1.0, fraction=True)]


class MixTable(Table):
    water_cement: Annotated[Input, Quantity("", "0.42", 0.2, 0.8)]
    fly_ash: Annotated[Input, Quantity("", "20", high=50.0, percent=True)] = 0.0
    silica_fume: Annotated[Input, Quantity("", "5", high=15.0, percent=True)] = 0.0
    slag: Annotated[Input, Quantity("", "35", high=70.0, percent=True)] | None = None


def _not_of_the_bulk(raw: Any) -> None:
    raise ValueError(
        "is not the bulk's resistivity: on a cylinder, a four-point probe reads too high. Divide "
        "it by your specimen's geometry factor, and give that as concrete.test.resistivity."
    )


class LabTestTable(Table):
    #: The coefficient of NT Build 492.
    migration: Diffusion | None = None
    #: The charge passed in ASTM C1202.
    charge: Annotated[Input, Quantity("coulomb", '"2000 coulomb"', TINY)] | None = None
    #: The disc that the charge refers to.
    diameter: Annotated[Input, Quantity("m", '"95 mm"', 0.02, limit=0.3)] | None = None
    #: The bulk resistivity.
    resistivity: Annotated[Input, Quantity("ohm*m", '"10 kohm cm"', TINY)] | None = None
    surface_resistivity: Annotated[None, PlainValidator(_not_of_the_bulk)] = None
    pore_solution: Annotated[Input, Quantity("ohm*m", '"0.1 ohm m"', TINY)] | None = None
    #: The concrete's age at the test, which is the reference age.
    age: ReferenceAge | None = None


class ConcreteTable(Table):
    diffusion: Diffusion | None = None
    ageing: Ageing | None = None
    mix: MixTable | None = None
    test: LabTestTable | None = None
    reference_age: ReferenceAge = _default("28 day")
    ageing_form: Literal["instantaneous", "apparent"] = "instantaneous"
    ageing_stops: Age | None = None
    factors: dict[str, Factor] = Field(default={})
    temperature_sensitivity: Sensitivity | None = None
    reference_temperature: Temperature = 293.0
    initial_chloride: Content = 0.0
    binder_content: Density | None = None
    density: Density | None = None
    binding: BindingTable | None = None
    #: Whether `diffusion` comes from profiles of total chloride, and so contains the binding.
    fitted: StrictBool | None = None
    #: The hashes of those profiles' points, so that none is counted again as an observation.
    fitted_to: str | None = None

    @property
    def has_electrical_test(self) -> bool:
        """Whether the diffusion follows from a charge or a resistivity, and so is uncertain."""
        return self.test is not None and self.test.migration is None


class HistoryTable(Table):
    ages: list[Duration] = Field(min_length=1, max_length=MAX_POINTS)
    factors: list[Salting] = Field(min_length=1, max_length=MAX_POINTS)
    repeats: StrictBool = False


class SeriesTable(Table):
    ages: list[Duration] = Field(min_length=1, max_length=MAX_POINTS)
    #: These are inputs once `in_models_units` has read them.
    values: list[Any] = Field(min_length=1, max_length=MAX_POINTS)
    #: The unit of the values that have none of their own.
    unit: str | None = None
    repeats: StrictBool = False


class ExposureTable(Table):
    surface_chloride: Content
    factors: dict[str, Factor] = Field(default={})
    #: One value, twelve, or those of a file. The loader wraps a single value in a list.
    temperature: Annotated[list[Temperature] | Weather | None, OrWeather(list[Temperature])] = None
    build_up: Duration | None = None
    build_up_exponent: Annotated[Input, Quantity("", "0.4", limit=3.0)] | None = None
    history: HistoryTable | None = None
    convection_zone: Depth | None = None


class CracksTable(Table):
    model: Literal["strip", "boundary"] = "strip"
    depth: Depth
    spacing: Spacing | None = None
    #: The length of crack per area, in place of the spacing, which is its inverse.
    density: Annotated[Input, Quantity("1/m", '"0.5 m/m^2"', 1e-6, limit=1e4)] | None = None
    width: Annotated[Input, Quantity("m", '"0.3 mm"')] | None = None
    offset: Offset = _default(ANYWHERE)
    #: The diffusion coefficient in a strip that is fully open.
    diffusion: Diffusion | None = None


class MembraneTable(Table):
    defect_spacing: Spacing
    defect_growth: Annotated[Input, Quantity("m/year", '"10 mm/year"')]
    defect_offset: Offset = _default(ANYWHERE)


class BarTable(Table):
    #: Only a model with a threshold of its own can do without it.
    threshold: Content | None = None
    #: Its own depth from the top as built, in place of the member's cover.
    cover: Cover | None = None
    holidays: Annotated[Input, Quantity("1/m", '"5 /m"', limit=10_000.0)] | None = None
    holiday_offset: Offset | None = None
    propagation: Duration | None = None
    corrosion_rate: Annotated[Input, Quantity("m/year", '"25 um/year"', TINY)] | None = None
    critical_loss: Depth | None = None
    cover_cracking: Literal["alonso"] | None = None
    pitting: Annotated[Input, Quantity("", "6", 1.0, limit=1000.0)] | None = None
    #: The share of the area that is lost at failure.
    section_limit: Annotated[Input, Quantity("", "0.1", TINY, 1.0, fraction=True)] | None = None
    cost: Price | None = None

    @property
    def has_damage(self) -> bool:
        causes = self.propagation, self.critical_loss, self.cover_cracking
        return any(cause is not None for cause in causes)
