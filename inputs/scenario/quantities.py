"""Each kind of quantity that a key can be: its unit and its range, and its type in a table."""

import math
from dataclasses import replace
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from .inputs import CHLORIDE, TINY, Input, Quantity, read_constant, read_input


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
DISC_DIAMETER = Quantity("m", '"95 mm"', 0.02, limit=0.3)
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
DiscDiameter = Annotated[Input, DISC_DIAMETER, _random(DISC_DIAMETER)]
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
