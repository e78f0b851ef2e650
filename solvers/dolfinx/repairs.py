"""Carrying the solution across a repair, from one period's mesh to the next one's."""

import numpy as np

from ...common.arrays import Floats
from ...meshes.tagged import TaggedMesh
from ...physics.model import CHLORIDE
from ...physics.treatments import Period
from ..discretization.stepping import State
from .weak_form import WeakForm


def on_whole_mesh(form: WeakForm, values: Floats, whole: TaggedMesh) -> Floats:
    """Nodal values by cell of the mesh that has every layer, with NaN where there is none."""
    by_cell = form.domain.by_cell(values)
    carried = np.full((len(whole.cells), *by_cell.shape[1:]), np.nan)
    carried[form.problem.cells] = by_cell
    return carried


def carried_over(form: WeakForm, period: Period | None, carried: Floats) -> Floats:
    """The unknowns on a new mesh. An old convection zone had none, and gets the surface value."""
    in_zone = form.initial_values(form.member.surface_at(period.start if period else 0.0))
    return form.domain.from_cells(carried[form.problem.cells], otherwise=in_zone)


def repaired(form: WeakForm, period: Period | None, values: Floats) -> State:
    """The state after the events at the start of a period.

    The field has a step at the underside of new concrete, which the elements cannot hold. So the
    storage is taken cell by cell: no chloride is made or lost but what is milled away.
    """
    domain = form.domain
    treatments = form.member.treatments
    if period is None or treatments is None:
        return State(values, form.storage(values))
    depths = -domain.coordinates[: domain.size, 1]
    for change in period.changes:
        chloride = form.quantities(values, [CHLORIDE])[CHLORIDE]
        changed = change(treatments.below_top(depths, period.start), chloride)
        values = form.initial_values(changed)
    if period.new_above is None:
        return State(values, form.storage(values))
    clean = form.initial_values(0.0)
    is_new = -domain.tagged.centres[domain.origin, 1] < period.new_above
    storage = form.storage(values, ~is_new) + form.storage(clean, is_new)
    in_new_concrete = np.repeat(depths < period.new_above, len(form.unknowns))
    return State(np.where(in_new_concrete, clean, values), storage)
