"""How a job runs, as one object. Of its options, only `changes` bear on its numbers."""

from dataclasses import dataclass
from typing import Any, TypedDict

from ..common.errors import InputError
from ..common.options import Option
from .ranks.world import World
from .store.target import FORCE, RESUME

MAX_OWN_RANKS = 1024


class RankOptions(TypedDict, total=False):
    """The keywords of every function that solves many decks."""

    ranks: int | None
    progress: bool
    comm: Any
    solver: str | None


class JobOptions(RankOptions, total=False):
    """The keywords of every function that keeps them in a result file."""

    resume: bool
    force: bool


class SamplingOptions(JobOptions, total=False):
    """The keywords of every function that samples a user's scenario into a result file."""

    posterior: Any


@dataclass(frozen=True)
class Execution:
    world: World
    ranks: int | None = None
    force: bool = False
    resume: bool = False
    progress: bool = False
    #: In place of the scenario's `analysis.solver`.
    solver: str | None = None
    #: A result, or its file, from which some inputs are drawn.
    posterior: Any = None

    @classmethod
    def of(cls, options: "JobOptions | RankOptions") -> "Execution":
        given: dict[str, Any] = dict(options)
        return cls(World.find(given.pop("comm", None)), **given)

    @property
    def changes(self) -> dict[str, Any]:
        """The changes that these options make to a scenario."""
        given = {"analysis.solver": self.solver, "posterior": self.posterior}
        return {key: value for key, value in given.items() if value is not None}

    def __post_init__(self) -> None:
        if self.force and self.resume:
            raise InputError(
                f"{FORCE} starts again and {RESUME} continues. Choose one.", FORCE, RESUME
            )
        ranks = Option("ranks", self.ranks)
        if self.ranks is not None and not 1 <= self.ranks <= MAX_OWN_RANKS:
            raise InputError(
                f"{ranks} must be from 1 to {MAX_OWN_RANKS}. For more, use mpirun.", ranks
            )
        if self.ranks not in (None, self.world.size) and self.world.size > 1:
            raise InputError(
                f"{ranks} contradicts the {self.world.size} running ranks. Drop it.", ranks
            )
