"""A user's model in a scenario: its record, its parameters, and its way to other ranks.

Only the caller gives a model. The table [model] of a scenario just records which one that was.
"""

import hashlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...common.errors import InputError, suggestion
from ...common.options import Option
from ...physics.member import ModelTraits
from ...physics.model import Model
from .distributions import Distribution
from .documents import show
from .inputs import Context, Input, SameAs, parameter_quantity, read_input
from .schema import ModelTable, ScenarioTables


@dataclass(frozen=True, eq=False)
class UserModel:
    instance: Model
    table: ModelTable
    traits: ModelTraits
    #: The file and the line of its `parameters`, for messages.
    parameters_place: str
    #: The instance with its class, and the folders from which its imports come.
    pickled: tuple[bytes, tuple[str, ...]]

    def __post_init__(self) -> None:
        _instances.setdefault(hashlib.sha256(self.pickled[0]).digest(), self.instance)

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (self.table, self.traits, self.parameters_place, self.pickled)


#: By the hash of its pickle, each model that this process has.
_instances: dict[bytes, Model] = {}


def _arrived(
    table: ModelTable, traits: ModelTraits, place: str, pickled: tuple[bytes, tuple[str, ...]]
) -> UserModel:
    content, folders = pickled
    if (instance := _instances.get(hashlib.sha256(content).digest())) is None:
        import cloudpickle

        sys.path.extend(folder for folder in folders if folder not in sys.path)
        instance = cloudpickle.loads(content)
    return UserModel(instance, table, traits, place, pickled)


def with_model(
    tables: ScenarioTables, given: UserModel | None, stored: bool, context: Context
) -> ScenarioTables:
    """The tables with the model's record, and with its parameters read in their units."""
    record = given.table if given else tables.model
    option = Option("model")
    if record and not (given or stored):
        raise InputError(
            f"The scenario was solved with the model {record.name}, and a scenario runs no code. "
            f"Give that with {option}, or remove [model] and [parameters].",
            option,
        )
    if record is None:
        if tables.parameters:
            raise InputError(
                f"[parameters] belong to a model of your own. Give it with {option}.", option
            )
        return tables
    place = f"{given.parameters_place}: " if given else ""
    for name in tables.parameters.keys() - record.parameters.keys():
        hint = suggestion(name, record.parameters) if record.parameters else "It has none."
        raise InputError(f"{place}{record.name} has no parameter {name}. {hint}")
    values = {}
    for name, unit in record.parameters.items():
        quantity = parameter_quantity(unit)
        if name not in tables.parameters:
            raise InputError(
                f"{place}the model needs parameters.{name}. Add a line such as {name} = "
                f"{quantity.example} under [parameters]."
            )
        written = tables.parameters[name]
        try:
            values[name] = read_input(written, quantity, replace(context, key=name))
        except ValueError as problem:
            raise InputError(f"{place}parameters.{name} = {show(written)} {problem}") from None
    if given:
        _check_limits(values, given)
    return tables.model_copy(update={"model": record, "parameters": values})


def _check_limits(values: Mapping[str, Input], model: UserModel) -> None:
    for name, limits in model.instance.limits.items():
        if name not in values or np.shape(limits) != (2,):
            raise InputError(
                f"{model.parameters_place}: {model.table.name}.limits must give some of its "
                f'parameters a lowest and a highest value, as in {{"rate": (0, 1)}}, not {name}.'
            )
        low, high = limits
        value = values[name]
        if isinstance(value, SameAs):
            value = values.get(value.key.removeprefix("parameters."), value)
        if isinstance(value, SameAs):
            continue
        least, most = value.support if isinstance(value, Distribution) else (value, value)
        if least < low or most > high:
            unit = model.table.parameters[name]
            raise InputError(
                f"parameters.{name} must be from {low:g} to {high:g}{f' {unit}' * (unit != '1')} "
                f"for {model.table.name}."
                + " Give its distribution a min and a max."
                * isinstance(value, Distribution)
            )
