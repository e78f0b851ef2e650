"""Each kind of quantity that a key can be, with its inner unit, an example and its range.

A key whose type is an `Input` takes a distribution, and one whose type is a `float` does not.
"""

import math
from typing import Annotated

from .inputs import CHLORIDE, TINY, Input, Quantity

AGE = Quantity("year", '"25 year"', TINY)
AREA = Quantity("m^2", '"850 m^2"', TINY)
CONTENT = Quantity(CHLORIDE, "0.6")
COVER = Quantity("m", '"75 mm"', TINY)
DENSITY = Quantity("kg/m^3", '"355 kg/m^3"', 50.0, 6000.0)
DIFFUSION = Quantity("m^2/s", '"5.6e-12 m^2/s"', TINY)
DURATION = Quantity("year", '"6 year"')
SHARE = Quantity("", "0.1", high=1.0, fraction=True)
SPACING = Quantity("m", '"3 m"', 1e-4)

Thickness = Annotated[Input, Quantity("m", '"230 mm"', TINY, limit=10.0)]
Cover = Annotated[Input, COVER]
Side = Annotated[Input, Quantity("m", '"400 mm"', TINY, limit=20.0)]
BarDiameter = Annotated[Input, Quantity("m", '"16 mm"', 1e-3, limit=0.2)]
BarSpacing = Annotated[Input, Quantity("m", '"150 mm"', 1e-3, limit=20.0)]
Length = Annotated[Input, Quantity("m", '"1 m"', TINY, limit=100.0)]
Spacing = Annotated[Input, SPACING]
Depth = Annotated[Input, Quantity("m", '"25 mm"')]
Width = Annotated[Input, Quantity("m", '"0.3 mm"')]
Diffusion = Annotated[Input, DIFFUSION]
Ageing = Annotated[Input, Quantity("", "0.26", high=math.nextafter(1.0, 0.0))]
Factor = Annotated[Input, Quantity("", "0.85", TINY)]
Offset = Annotated[Input, Quantity("", "0.5", high=1.0)]
Content = Annotated[Input, CONTENT]
Age = Annotated[Input, AGE]
ReferenceAge = Annotated[Input, Quantity("year", '"28 day"', TINY)]
Duration = Annotated[Input, DURATION]
Temperature = Annotated[Input, Quantity("K", '"10 degC"', 173.15, 373.15)]
Sensitivity = Annotated[Input, Quantity("K", '"4800 K"', high=20_000.0)]
Growth = Annotated[Input, Quantity("m/year", '"10 mm/year"')]
CorrosionRate = Annotated[Input, Quantity("m/year", '"25 um/year"', TINY)]
Holidays = Annotated[Input, Quantity("1/m", '"5 /m"', limit=10_000.0)]
WaterCement = Annotated[Input, Quantity("", "0.42", 0.2, 0.8)]
FlyAsh = Annotated[Input, Quantity("", "20", high=50.0, percent=True)]
Slag = Annotated[Input, Quantity("", "35", high=70.0, percent=True)]
SilicaFume = Annotated[Input, Quantity("", "5", high=15.0, percent=True)]
Alpha = Annotated[Input, Quantity("", "1.05", limit=1000.0)]
Beta = Annotated[Input, Quantity("", "0.36", limit=1000.0)]
Porosity = Annotated[Input, Quantity("", "0.08", 1e-3, 1.0, fraction=True)]
Layer = Annotated[Input, Quantity("m", '"40 mm"', TINY, limit=1.0)]
Interval = Annotated[Input, Quantity("year", '"10 year"', 0.01)]
Share = Annotated[Input, SHARE]
SectionLimit = Annotated[Input, Quantity("", "0.1", TINY, 1.0, fraction=True)]
Pitting = Annotated[Input, Quantity("", "6", 1.0, limit=1000.0)]
Charge = Annotated[Input, Quantity("coulomb", '"2000 coulomb"', TINY)]
DiscDiameter = Annotated[Input, Quantity("m", '"95 mm"', 0.02, limit=0.3)]
Resistivity = Annotated[Input, Quantity("ohm*m", '"10 kohm cm"', TINY)]
PoreSolution = Annotated[Input, Quantity("ohm*m", '"0.1 ohm m"', TINY)]
Price = Annotated[Input, Quantity("", "80", limit=1e15, per_area=True)]
YearlyRate = Annotated[Input, Quantity("", "0.02", -0.2, 0.4, fraction=True)]
Exponent = Annotated[Input, Quantity("", "0.4", limit=3.0)]
Salting = Annotated[Input, Quantity("", "0.1", limit=1000.0, fraction=True)]
CrackDensity = Annotated[Input, Quantity("1/m", '"0.5 m/m^2"', 1e-6, limit=1e4)]
BelowBar = Annotated[Input, Quantity("m", '"25 mm"', 1e-3, limit=1.0)]
CoverError = Annotated[float, Quantity("m", '"4 mm"', 1e-3, 0.05)]
ShareError = Annotated[float, Quantity("", '"3 %"', 1e-4, 0.5, fraction=True)]
CoreDiameter = Annotated[float, Quantity("m", '"45 mm"', 1e-3, limit=0.5)]
Density = Annotated[float, DENSITY]
Time = Annotated[float, Quantity("year", '"100 year"', 1e-6, limit=10_000.0)]
Area = Annotated[float, AREA]
#: A reading near 0 may fall below it by its own error.
Reading = Annotated[float, Quantity(CHLORIDE, "0.3", -math.inf)]
Error = Annotated[float, Quantity(CHLORIDE, "0.03", TINY)]
CoreDepth = Annotated[float, Quantity("m", '"15 mm"', limit=10.0)]
FixedContent = Annotated[float, CONTENT]
FixedDiffusion = Annotated[float, DIFFUSION]
