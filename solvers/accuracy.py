"""How far the solvers may be off, as docs/verification.md states it, and which solves err alike."""

import hashlib

from ..inputs.scenario.realization import nominal_member
from ..inputs.scenario.scenario import Scenario
from ..physics.exposure import History
from ..physics.member import Member
from ..physics.shapes import OwnMesh


def stated_accuracy(member: Member) -> float:
    """The largest error of the chloride at the steel, as a fraction of (surface − initial)."""
    if member.membrane:
        return 0.015
    if member.obstacle and member.cracks:
        return 0.006
    if member.treatments or member.fields or not member.is_linear:
        return 0.005
    return 0.005 if History in member.parts else 0.003


def allowed_error(scenario: Scenario) -> float:
    """The stated accuracy at a scenario's refinement, taken to fall at first order only."""
    if scenario.analysis.solver == "analytic" or not scenario.tables.has_chloride:
        return 0.0
    member = nominal_member(scenario)
    refinement = 1.0 if isinstance(member, OwnMesh) else scenario.analysis.refinement
    return stated_accuracy(member) / refinement


def solve_key(scenario: Scenario) -> str:
    """A hash that two scenarios share if their chloride is the same, and so its error too."""
    settings = sorted(
        (key, repr(value))
        for key, value in scenario.flat().items()
        if not key.startswith(("title", "costs.", "capacity.", "carbonation.", "replacement."))
        and (".cover." in f"{key}." or not key.startswith("bars."))
        and not key.endswith((".cost", ".service_life"))
    )
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:12]
