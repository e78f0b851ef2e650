"""The quantities that several keys share, each with its inner unit, an example and its range.

Any other key declares its own. A key whose type is an `Input` takes a distribution, and one
whose type is a `float` does not.
"""

import math
from typing import Annotated

from ..chloride import CHLORIDE
from .inputs import TINY, Input, Quantity

AGE = Quantity("year", '"25 year"', TINY)
AREA = Quantity("m^2", '"850 m^2"', TINY)
CONTENT = Quantity(CHLORIDE, "0.6")
COVER = Quantity("m", '"75 mm"', TINY)
DENSITY = Quantity("kg/m^3", '"355 kg/m^3"', 50.0, 6000.0)
DIFFUSION = Quantity("m^2/s", '"5.6e-12 m^2/s"', TINY)
DURATION = Quantity("year", '"6 year"')
REFERENCE_AGE = Quantity("year", '"28 day"', TINY)
SHARE = Quantity("", "0.1", high=1.0, fraction=True)
SPACING = Quantity("m", '"3 m"', 1e-4)
TEMPERATURE = Quantity("K", '"10 degC"', 173.15, 373.15)

Cover = Annotated[Input, COVER]
Side = Annotated[Input, Quantity("m", '"400 mm"', TINY, limit=20.0)]
BarDiameter = Annotated[Input, Quantity("m", '"16 mm"', 1e-3, limit=0.2)]
BarSpacing = Annotated[Input, Quantity("m", '"150 mm"', 1e-3, limit=20.0)]
Spacing = Annotated[Input, SPACING]
Depth = Annotated[Input, Quantity("m", '"25 mm"')]
Diffusion = Annotated[Input, DIFFUSION]
Ageing = Annotated[Input, Quantity("", "0.26", high=math.nextafter(1.0, 0.0))]
Factor = Annotated[Input, Quantity("", "0.85", TINY)]
Offset = Annotated[Input, Quantity("", "0.5", high=1.0)]
Content = Annotated[Input, CONTENT]
Age = Annotated[Input, AGE]
ReferenceAge = Annotated[Input, REFERENCE_AGE]
Duration = Annotated[Input, DURATION]
Temperature = Annotated[Input, TEMPERATURE]
Sensitivity = Annotated[Input, Quantity("K", '"4800 K"', high=20_000.0)]
Interval = Annotated[Input, Quantity("year", '"10 year"', 0.01)]
Share = Annotated[Input, SHARE]
Price = Annotated[Input, Quantity("", "80", limit=1e15, per_area=True)]
YearlyRate = Annotated[Input, Quantity("", "0.02", -0.2, 0.4, fraction=True)]
Salting = Annotated[Input, Quantity("", "0.1", limit=1000.0, fraction=True)]
Density = Annotated[float, DENSITY]
Time = Annotated[float, Quantity("year", '"100 year"', 1e-6, limit=10_000.0)]
#: A reading near 0 may fall below it by its own error.
Reading = Annotated[float, Quantity(CHLORIDE, "0.3", -math.inf)]
Error = Annotated[float, Quantity(CHLORIDE, "0.03", TINY)]
CoreDepth = Annotated[float, Quantity("m", '"15 mm"', limit=10.0)]
FixedContent = Annotated[float, CONTENT]
