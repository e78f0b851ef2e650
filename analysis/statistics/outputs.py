"""The outputs of a user's model in a result: their spread over samples, and what to doubt."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Mask
from ...common.shown_units import DEPTH
from ...inputs.scenario.new_deck import new_deck_values
from ...inputs.scenario.realization import realize_batch
from ...inputs.scenario.scenario import Scenario
from ...physics.model import OUTPUT, RATE, STEEL_LOSS
from ...physics.shapes import Deck
from ...sampling.draws.samples import draw
from ...sampling.store.stored_case import StoredCase, blocks
from ...solvers.outcome import output_units
from ...solvers.resolution import WIDER_AGREEMENT
from ..labels.wording import listed, unit_label
from .bands import LEVELS, Spread
from .records import Curves

#: The share of the samples that have no holiday is counted among at most this many.
COUNTED_SAMPLES = 4096
#: In m/year. A model's corrosion rate above this is probably in another unit.
FASTEST_RATE = 0.002


@dataclass(frozen=True, kw_only=True)
class WithOutputs(Curves):
    """What a result says about the outputs of a user's model, beside their values."""

    #: The unit of every output: of the integrals, and of those at the steel.
    output_units: dict[str, str] = field(default_factory=dict)
    #: How far each changed in a finer solve of the nominal member, as a fraction of its range.
    #: Empty if no such solve was made.
    output_changes: dict[str, float] = field(default_factory=dict)
    #: By coated bar, the share of the members in which it has no holiday. Its outputs are then 0.
    without_holiday: dict[str, float] = field(default_factory=dict)


class ModelOutput(NamedTuple):
    """One output of a result, or the loss of steel at its model's own corrosion rate."""

    name: str
    #: Its name among other columns.
    column: str
    unit: str
    #: By bar, whatever the result has of it. An integral has no bar, and is under None.
    values: dict[str | None, Any]
    #: The same without cracks. Empty if the member has none.
    uncracked: dict[str | None, Any]

    @property
    def shown_unit(self) -> tuple[float, str]:
        """The factor to the unit that people read, and that unit."""
        if self.column == STEEL_LOSS:
            return DEPTH.scale, str(DEPTH)
        return 1.0, "" if self.unit.strip() == "1" else unit_label(self.unit).replace("^2", "²")

    @property
    def label(self) -> str:
        """The name with the unit that people read, as an axis or a heading has it."""
        unit = self.shown_unit[1]
        return f"{self.name} ({unit})" if unit else self.name


#: One output in some cases: by the name of each, its output times and that output.
Cases = Mapping[str, tuple[Floats, ModelOutput]]


def outputs_of(result: Any) -> list[ModelOutput]:
    """Every output of the result of `solve`, `evaluate`, `run` or `sensitivity`."""
    is_cracked = getattr(result, "cracked", False)
    sound = {name: bar.uncracked for name, bar in result.bars.items()} if is_cracked else {}
    found = []
    values: dict[str | None, Any]
    uncracked: dict[str | None, Any]
    for name, unit in result.output_units.items():
        if name in result.outputs:
            values = {None: result.outputs[name]}
            uncracked = {None: result.uncracked_outputs[name]} if is_cracked else {}
        else:
            values = {bar: own.outputs[name] for bar, own in result.bars.items()}
            uncracked = {bar: own.outputs[name] for bar, own in sound.items()}
        found.append(ModelOutput(name, output_column(name), unit, values, uncracked))
    losses = {bar: own.steel_loss for bar, own in result.bars.items()}
    if all(loss is not None for loss in losses.values()):
        uncracked = {bar: own.steel_loss for bar, own in sound.items()}
        name = loss_name(result.output_units)
        found.append(ModelOutput(name, STEEL_LOSS, "m", losses, uncracked))
    return found


def output_column(name: str) -> str:
    """The name of an output among other columns, which no column of ours can have."""
    return f"output_{name}"


def loss_name(outputs: Iterable[str]) -> str:
    """What the loss of steel is called beside a model's outputs, which may have its usual name."""
    return "loss of radius" if STEEL_LOSS in outputs else STEEL_LOSS


def output_leaves(scenario: Scenario) -> dict[str, str]:
    """By name, each output's path in a result file: within a bar's group, but for an integral."""
    leaves = {name: OUTPUT + name for name in output_units(scenario)}
    if scenario.tables.model_gives(RATE):
        leaves[loss_name(leaves)] = STEEL_LOSS
    return leaves


def is_integral(scenario: Scenario, name: str) -> bool:
    return bool(scenario.tables.model and name in scenario.tables.model.integrals)


def stored_outputs(case: StoredCase, group: str) -> dict[str, str]:
    """By name, the path of each output in one group of a case, such as a bar's."""
    paths = {name: group + OUTPUT + name for name in output_units(case.scenario)}
    return {name: path for name, path in paths.items() if case.has(path)}


def spread(case: StoredCase, path: str) -> Spread:
    """The spread of a dataset over all samples, which are read for a few output times at once."""
    parts = []
    for times in blocks(len(case.scenario.times), case.samples):
        values = case.dataset(path)[: case.samples, times]
        parts.append([values.mean(axis=0), *np.quantile(values, LEVELS, axis=0)])
    return Spread(*np.hstack(parts))


def spreads(case: StoredCase, group: str) -> dict[str, Spread]:
    """By name, the spread of each output in one group of a case."""
    return {name: spread(case, path) for name, path in stored_outputs(case, group).items()}


def lacking_holidays(scenario: Scenario, values: Mapping[str, Floats]) -> dict[str, Mask]:
    """By coated bar, the members in which it has no bare steel: as built, or in a new deck."""
    members = realize_batch(scenario, values)
    count = len(next(iter(values.values())))
    found: dict[str, Mask] = {}
    for name, bar in zip(scenario.tables.bars, members.bars, strict=True):
        if isinstance(members, Deck) and bar.holidays is not None:
            found[name] = np.resize(np.logical_not(bar.exposed(members.length)), count)
    if scenario.new_deck:
        later = lacking_holidays(scenario.new_deck, new_deck_values(scenario, values))
        found |= {name: lacks | found.get(name, False) for name, lacks in later.items()}
    return found


def about_outputs(
    scenario: Scenario, changes: Mapping[str, float], values: Mapping[str, Floats]
) -> dict[str, Any]:
    """The members of `WithOutputs`, for the members that have these inputs."""
    model = scenario.tables.model
    lacking = lacking_holidays(scenario, values) if model and model.outputs else {}
    return {
        "output_units": output_units(scenario),
        "output_changes": dict(changes),
        "without_holiday": {bar: float(each.mean()) for bar, each in lacking.items() if each.any()},
    }


def about_stored_outputs(case: StoredCase) -> dict[str, Any]:
    """The members of `WithOutputs`, for the samples of a stored case."""
    if not output_units(case.scenario):
        return {}
    values = draw(case.scenario, 0, min(case.samples, COUNTED_SAMPLES))
    return about_outputs(case.scenario, case.output_changes(), values)


def unsettled(results: Sequence[Any]) -> Iterator[str]:
    """Warn if a finer solve changed any output of these results by too much, or of a wild rate."""
    if (rate := max(map(_fastest_loss, results), default=0.0)) > FASTEST_RATE:
        yield (
            f"The model's corrosion rate reaches {1000 * rate:.3g} mm/year, far more than usual. "
            "It must be in m/year."
        )
    worst: dict[str, float] = {}
    for result in results:
        for name, change in result.output_changes.items():
            if change >= WIDER_AGREEMENT:
                worst[name] = max(change, worst.get(name, 0.0))
    if worst:
        changes = listed([f"{name} by {100 * change:.3g} %" for name, change in worst.items()])
        yield (
            f"An output has not settled: a finer solve of the nominal member changes {changes} of "
            "its range, and the error may be larger than that. Smooth any jump in the output, or "
            "raise analysis.refinement and compare."
        )


def _fastest_loss(result: Any) -> float:
    """The highest mean rate (m/year) between two output times, at a model's own corrosion rate."""
    losses = [getattr(bar, STEEL_LOSS, None) for bar in getattr(result, "bars", {}).values()]
    rates = [
        np.diff(loss.p50 if isinstance(loss, Spread) else loss, prepend=0)
        / np.diff(result.times_year, prepend=0)
        for loss in losses
        if isinstance(loss, Spread | np.ndarray)  # sensitivity has its indices there
    ]
    return float(max(map(np.max, rates), default=0.0))
