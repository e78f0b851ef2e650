"""The base of the plain results that the Python API returns and `--json` prints."""

import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ...common.errors import InputError
from ...common.shown_units import Sentence


class Record:
    """A plain result, which shows its answer when it is printed or is a notebook cell's value."""

    #: The module in `analysis/documents/` that says what there is to say of it.
    DOCUMENT: ClassVar[str] = "members"
    #: The members that serve the figures only, and stay out of the JSON.
    UNLISTED: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Record.__repr__  # type: ignore[method-assign]  # or `dataclass` sets its own

    @classmethod
    def with_outputs(cls, **members: Any) -> Self:
        """Make a record that also has the outputs which its class does not declare."""
        declared = {each.name for each in fields(cls)}  # type: ignore[arg-type]
        record = cls(**{name: value for name, value in members.items() if name in declared})
        vars(record).update(members)
        return record

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, in which a time that is not reached, or an infinite β, is None."""
        hidden = (*self.UNLISTED, "scratch", "origin", "unit_system")
        return {name: plain(value) for name, value in vars(self).items() if name not in hidden}

    def __repr__(self) -> str:
        return str(_module("media.text").for_print(_module("documents").document_of(self)))

    def _repr_html_(self) -> str:
        return str(_module("media.markup").for_notebook(_module("documents").document_of(self)))


@dataclass(frozen=True)
class Curves(Record):
    """A result with values over time."""

    #: The names of the routes that solved it. Empty for a file that did not record them.
    route: list[str] = field(default_factory=list, kw_only=True)
    #: The scenario's `analysis.units`, in which it is shown. The numbers are in SI all the same.
    unit_system: str | None = field(default=None, kw_only=True)

    def to_pandas(self) -> Any:
        """The curves as a pandas DataFrame, indexed by their dimensions."""
        return _module("displays.frames").to_pandas(self)

    def to_xarray(self) -> Any:
        """The curves as an xarray Dataset, with such dimensions as bar and year."""
        return _module("displays.frames").to_xarray(self)

    def plot(self, ax: Any = None, *, of: str | None = None) -> Any:
        """Draw the main curves on a Matplotlib axis, by default a new one, and return that.

        `of` names an output of a user's model, or "steel_loss", to draw in their place.
        """
        return _module("displays.plots").plot(self, ax, of)


class Origin(NamedTuple):
    """The run and the case from which a result was read."""

    run_id: str = ""
    case: int = 0


@dataclass(frozen=True)
class Stored(Curves):
    """A result that has its samples in a file."""

    origin: Origin = field(default=Origin(), kw_only=True, compare=False)
    #: What keeps a temporary file from being removed.
    scratch: Any = field(default=None, kw_only=True, compare=False)

    def check_file(self, results: Any) -> None:
        if self.origin.run_id not in ("", results.run_id):
            raise InputError(f"{results.path} has been replaced since this result was made.")


class Sampled(Stored):
    def samples_to_pandas(self) -> Any:
        """A row for each sample: its random inputs, ages and costs, and outputs at the horizon."""
        return _module("displays.frames").samples_to_pandas(self)

    def samples_to_xarray(self) -> Any:
        """The samples as an xarray Dataset, with the chloride and the outputs over time."""
        return _module("displays.frames").samples_to_xarray(self)


def _module(name: str) -> Any:
    """A module of `analysis/` that knows the results, and so can only be loaded after them."""
    return importlib.import_module(f"..{name}", __package__)


def plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    if is_dataclass(value):
        return plain(vars(value))
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path | Sentence) else value


def reached(age: float) -> float | None:
    return float(age) if math.isfinite(age) else None
