"""The tables of what is done to a member, and of what that costs."""

from typing import Annotated, Any

from pydantic import Field, StrictBool

from ...physics.repairs import NAMED_REPAIRS, SIMPLE_REPAIRS
from .inputs import TINY, Input, Quantity
from .quantities import Age, Ageing, Depth, Diffusion, Duration, Interval, Price, Share, YearlyRate
from .table import Table

#: The tables of what is done once, at an age.
WORKS = ("overlays", *SIMPLE_REPAIRS, *NAMED_REPAIRS, "replacement")
#: The keys of [costs] that price a day of closure, for the whole structure.
DAILY_COSTS = ("traffic_control", "user_delay")

Days = Annotated[Input, Quantity("day", '"20 day"', limit=3653.0)]
DailyPrice = Annotated[Input, Quantity("1/day", '"2000 / day"', limit=1e15)]


class OverlayTable(Table):
    age: Duration
    milling: Depth = 0.0
    #: The removal below the bar, in place of milling. The thickness is then that above the old top.
    below_bar: Annotated[Input, Quantity("m", '"25 mm"', 1e-3, limit=1.0)] | None = None
    thickness: Annotated[Input, Quantity("m", '"40 mm"', TINY, limit=1.0)] | None = None
    diffusion: Diffusion
    ageing: Ageing = 0.0
    cracked: StrictBool = False
    #: The years until it debonds, and a factor on them, which may have another scope.
    life: Duration | None = None
    life_factor: Annotated[Input, Quantity("", "1.2", TINY, limit=1000.0)] | None = None
    cost: Price | None = None
    closure: Days | None = None
    service_life: Age | None = None


class CrackSealingTable(Table):
    age: Duration
    life: Duration | None = None
    cost: Price | None = None
    closure: Days | None = None
    service_life: Age | None = None


class WaterproofingTable(CrackSealingTable):
    pass


class ReplacementTable(Table):
    age: Age
    cost: Price | None = None
    closure: Days | None = None
    service_life: Age | None = None
    #: How the new member differs, as these tables are written in a scenario.
    deck: Any = None
    column: Any = None
    concrete: Any = None
    materials: Any = None
    exposure: Any = None
    carbonation: Any = None
    cracks: Any = None
    membrane: Any = None
    overlays: Any = None
    waterproofing: Any = None
    waterproofings: Any = None
    sealer: Any = None
    bars: Any = None
    parameters: Any = None
    capacity: Any = None


class SealerTable(Table):
    efficiency: Share
    life: Interval
    applications: int = Field(1, ge=1, le=200, strict=True)
    cost: Price | None = None
    closure: Days | None = None


class CostsTable(Table):
    currency: str = Field("", max_length=40)
    construction: Price = 0.0
    repair: Price | None = None
    repair_share: Share | None = None
    repair_interval: Interval | None = None
    discount_rate: YearlyRate
    inflation: YearlyRate = 0.0
    traffic_control: DailyPrice | None = None
    user_delay: DailyPrice | None = None
    #: The last years before a renewal of the steel, in which it is not patched.
    forgo_repair: Duration | None = None

    @property
    def prices_closures(self) -> bool:
        return self.traffic_control is not None or self.user_delay is not None
