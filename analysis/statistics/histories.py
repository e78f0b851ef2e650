"""The chloride at the steel of members whose inputs are given: one, or many."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...physics.model import OUTPUT, RATE_INTEGRAL
from ...physics.outputs import OUTPUTS
from .carbonation import WithCauses
from .outputs import WithOutputs
from .records import Record


def bar_members(arrays: Mapping[str, Any], has_chloride: bool) -> dict[str, Any]:
    """The members of a bar's result, from its values by their names in a result file."""
    members: dict[str, Any] = dict.fromkeys(output.name for output in OUTPUTS)
    members["outputs"] = {}
    for name, values in arrays.items():
        if name.startswith(OUTPUT):
            members["outputs"][name.removeprefix(OUTPUT)] = values
        elif name != RATE_INTEGRAL:
            members[name] = values
    if not has_chloride:
        members["concentration"] = np.full_like(members["concentration"], np.nan)
    return members


@dataclass(frozen=True, kw_only=True)
class _OfModel(Record):
    """What a user's model adds to a bar, at each output time."""

    #: By name, the largest value on the exposed steel of each output that is an expression.
    outputs: dict[str, Floats] = dataclasses.field(default_factory=dict)
    #: If the model has its own: the threshold, and the loss of radius (m) at its corrosion rate.
    threshold: Floats | None = None
    steel_loss: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class _WithIntegrals(WithOutputs, WithCauses):
    """What a user's model, and [carbonation], add to a member."""

    #: The depth of the front at each output time. `evaluate` gives a row for each member.
    carbonation_depth_m: Floats | None = None
    #: By name, each output that is an integral, at each output time; and the same without cracks.
    outputs: dict[str, Floats] = dataclasses.field(default_factory=dict)
    uncracked_outputs: dict[str, Floats] = dataclasses.field(default_factory=dict)


@dataclass(frozen=True)
class BarHistory(_OfModel):
    """The chloride at one bar's exposed steel. A time past the horizon is None."""

    concentration: Floats
    initiation_year: float | None
    #: Initiation plus propagation; None also if the bar has no propagation.
    damage_year: float | None
    #: The same deck without cracks. None within the uncracked result itself.
    uncracked: "BarHistory | None" = None
    #: The age at which `section_limit` is lost, and the share of the area that is left.
    section_failure_year: float | None = None
    remaining_area: Floats | None = None
    #: Per m², if the scenario has costs.
    present_cost: float | None = None
    #: Its parts from closures, if those have a price.
    present_traffic_control: float | None = None
    present_user_delay: float | None = None
    #: With [capacity]: the age of collapse, which is the median over the live loads. Then, at each
    #: output time, the live load that the section carries, the probability of collapse by then,
    #: and that of collapse in such a year.
    collapse_year: float | None = None
    live_load_capacity: Floats | None = None
    collapse_probability: Floats | None = None
    collapse_rate: Floats | None = None
    #: With [carbonation]: whether the front, and not the chloride, starts the corrosion.
    by_carbonation: bool | None = None


@dataclass(frozen=True)
class SolveResult(_WithIntegrals):
    """One member, at its nominal inputs or at those of one sample."""

    DOCUMENT = "solve"
    UNLISTED = ("_functions",)

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistory]
    currency: str | None = None
    #: The member's number in a run, from 0; None for the nominal member.
    sample: int | None = None
    _functions: Any = dataclasses.field(default=None, compare=False)
    #: The unit of [capacity].
    load_unit: str | None = None

    def field(self, name: str = "chloride", age_year: float | None = None) -> Any:
        """An unknown or the "total chloride" at an output time, by default the last.

        It is a DOLFINx `Function` of the whole member, and takes a second solve, on all ranks.
        """
        return self._functions(name, age_year)


@dataclass(frozen=True)
class BarHistories(_OfModel):
    """One bar's results, with a row for each member. An age past the horizon is infinite."""

    #: Member × output time.
    concentration: Floats
    initiation_year: Floats
    #: None if the scenario has nothing to give them.
    damage_year: Floats | None
    section_failure_year: Floats | None
    present_cost: Floats | None
    uncracked: "BarHistories | None" = None
    #: With [capacity], as in `BarHistory`.
    collapse_year: Floats | None = None
    live_load_capacity: Floats | None = None
    collapse_probability: Floats | None = None
    #: With [carbonation]: 1 where the front, and not the chloride, starts the corrosion; else 0.
    by_carbonation: Floats | None = None


@dataclass(frozen=True)
class Evaluation(_WithIntegrals):
    """The members that `evaluate` was given."""

    DOCUMENT = "solve"

    title: str
    times_year: Floats
    concentration_unit: str
    cracked: bool
    bars: dict[str, BarHistories]
