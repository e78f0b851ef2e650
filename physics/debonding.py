"""When the spots of a batch are debonded, which counts as damage.

`Treatments.layers` follows the same rules for one deck.
"""

import functools
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from .costs import Spell
from .member import Member
from .treatments import DIGITS


def debonded_spells(members: Member) -> list[Spell]:
    """For each overlay, from its debonding until a later one takes it away, as columns.

    A spell that does not start before its end never happens. Without any `life`, there are none.
    """
    treatments = members.treatments
    events = treatments.new_tops if treatments else []
    if treatments is None or all(not e.adds or e.adds.life is None for e in events):
        return []
    rows = []
    for event in events:
        layer = event.adds
        life = np.inf if layer is None or layer.life is None else layer.life
        below_bar = np.nan if event.removes_below_bar is None else event.removes_below_bar
        milling = 0.0 if event.removes is None else event.removes
        rows += [event.age, life, milling, below_bar, layer.thickness if layer else 0.0]
    works = np.reshape(np.broadcast_arrays(*rows), (len(events), 5, -1, 1))
    works = np.take_along_axis(works, works[:, :1].argsort(axis=0, kind="stable"), axis=0)

    spells, joints = list[Spell](), list[Floats]()
    surface = -treatments.zone
    for age, life, milling, below_bar, thickness in works:
        laid = age.round(DIGITS)
        milled = np.minimum(surface + milling, treatments.cover)
        surface = milled - thickness
        joint = np.where(np.isnan(below_bar), milled, treatments.cover + below_bar)
        loose = (
            np.where((start <= laid) & np.isinf(end), own, -np.inf)
            for (start, end), own in zip(spells, joints, strict=True)
        )
        joint = functools.reduce(np.maximum, loose, joint).round(DIGITS)
        spells = [
            Spell(start, np.where(own <= joint, np.minimum(end, laid), end))
            for (start, end), own in zip(spells, joints, strict=True)
        ]
        spells.append(Spell((age + life).round(DIGITS), np.full_like(age, np.inf)))
        joints.append(joint)
    return spells


def united(spells: Sequence[Spell]) -> tuple[Floats, Floats]:
    """The starts and ends (member × spell) of spells that are joined wherever they meet.

    The ages are given by member. A spell that has become part of another starts at infinity.
    """
    ages = np.broadcast_arrays(*(age for spell in spells for age in spell))
    starts, ends = np.column_stack(ages[::2]), np.column_stack(ages[1::2])
    order = starts.argsort(axis=1)
    starts = np.take_along_axis(starts, order, axis=1)
    ends = np.where(np.isinf(starts), -np.inf, np.take_along_axis(ends, order, axis=1))
    ends = np.maximum.accumulate(ends, axis=1)
    for later in range(len(spells) - 1, 0, -1):
        joins = starts[:, later] <= ends[:, later - 1]
        starts[joins, later] = np.inf
        ends[joins, later - 1] = ends[joins, later]
    return starts, np.where(np.isinf(starts), np.inf, ends)
