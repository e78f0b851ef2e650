"""The table [carbonation], and what stands in for the tables of chloride if it comes alone."""

import math
from typing import Annotated

from pydantic import Field

from .inputs import TINY, Input, Quantity
from .member_tables import ConcreteTable, ExposureTable
from .quantities import Share
from .table import Table

_UNIT = "(mm^2/year)/(kg/m^3)"
#: As in fib's model, a normal distribution of these keeps its tail below 0.
InverseResistance = Annotated[Input, Quantity(_UNIT, f'"8000 {_UNIT}"', -math.inf)]
TestFactor = Annotated[Input, Quantity("", "1.25", -math.inf)]


class CarbonationTable(Table):
    """The defaults are the means of fib Bulletin 34."""

    #: Of the accelerated test.
    inverse_resistance: InverseResistance
    #: The yearly mean of the relative humidity.
    humidity: Annotated[Input, Quantity("", "0.75", high=1.0, fraction=True)]
    curing: Annotated[Input, Quantity("year", '"3 day"', TINY)]
    #: The share of the days with 2.5 mm of rain or more. A sheltered face needs none.
    time_of_wetness: Share | None = None
    #: The probability that rain reaches the face: 1 on a top, and 0 under shelter.
    driving_rain: Share
    curing_exponent: Annotated[Input, Quantity("", "-0.567", -2.0, 0.0)] = -0.567
    test_factor: TestFactor = 1.25
    test_error: InverseResistance = Field(f"315.5 {_UNIT}", validate_default=True)
    co2: Annotated[Input, Quantity("kg/m^3", '"0.82 g/m^3"', high=2.0)] = 0.00082
    rain_exponent: Annotated[Input, Quantity("", "0.446", TINY)] = 0.446


#: Tables without any key, so that no input, file or page shows chloride.
WITHOUT_CHLORIDE = {
    name: table.model_construct(None, **dict.fromkeys(table.model_fields) | {"factors": {}})
    for name, table in (("concrete", ConcreteTable), ("exposure", ExposureTable))
}
