"""Which nodes are fixed at the surface value, and when.

A node is fixed by multiplying its diagonal entry by 1 + penalty, so the matrix keeps its pattern
while a membrane's defects grow. As a defect's edge moves from one node to the next, the next
one's penalty rises from nothing to full. This places the edge to a fraction of a cell.
"""

import numpy as np

from ...common.arrays import Floats, Indices, Mask, Numbers
from ...meshes.grading import node_positions
from ...meshes.section import Section
from ...physics.shapes import Deck

FULL_PENALTY = 1e16
# These pairs are for a vertex and for a node between two. They were fitted to an edge on a row of
# equal cells, against a mesh graded to that edge; test_membrane.py repeats the comparison.
#: A fixed node acts as an edge that lies this share of the way to the next node.
LEAD = np.array([0.11, 0.39])
#: The penalty that takes the edge half way is HALF_PENALTY·tanh(SLOPE·height/width of the cell).
HALF_PENALTY, SLOPE = 0.8, np.array([1.65, 1.2])


def mouth_distances(deck: Deck, section: Section) -> Floats:
    """How far a defect's edge travels (m) before it reaches each crack of the section."""
    assert deck.membrane is not None
    left, right = section.x[np.array(section.topology.cracks, dtype=int).reshape(-1, 2).T]
    return np.maximum(deck.membrane.distance((left + right) / 2) - (right - left) / 2, 0.0)


def _with_upper_rows(deck: Deck, section: Section, nodes: Indices) -> Indices:
    """The nodes of the top and the cracks, and all above the lowest top that overlays leave."""
    if not (deck.treatments and deck.treatments.layers):
        return nodes
    lowest = max(period.top for period in deck.treatments.periods)
    rows = np.arange(2 * abs(section.y - lowest).argmin() + 1)
    upper = np.stack(np.meshgrid(np.arange(2 * len(section.x) - 1), rows), axis=-1)
    return np.concatenate([upper.reshape(-1, 2), nodes[nodes[:, 1] > rows[-1]]])


def _fixed_by_period(deck: Deck, section: Section, nodes: Indices) -> dict[float, Mask]:
    if deck.treatments is None:
        return {}
    (columns, rows), topology = nodes.T, section.topology
    lines = [2 * first for first, last in topology.cracks if first == last]
    on_crack = np.isin(columns, lines) & (rows <= 2 * topology.tip)
    depths = node_positions(section.y)[rows]
    return {period.start: period.is_fixed(depths, on_crack) for period in deck.treatments.periods}


class FixedNodes:
    def __init__(self, deck: Deck, section: Section, nodes: Indices) -> None:
        #: The (i, j) of every node that is ever fixed.
        self.nodes = nodes = _with_upper_rows(deck, section, nodes)
        self._treatments, self._fixed_in = deck.treatments, _fixed_by_period(deck, section, nodes)
        self._membrane = membrane = deck.membrane
        self.moves = membrane is not None
        if membrane is None:
            return
        x = node_positions(section.x)
        phase = x / membrane.spacing - (0.0 if section.fold else membrane.offset)
        signed = (phase - np.rint(phase)) * membrane.spacing
        gaps = np.diff(x)
        gaps = np.concatenate([gaps[:1], gaps, gaps[-1:]])
        before, after = gaps[:-1], gaps[1:]
        outward, inward = np.where(signed < 0, (before, after), (after, before))
        kind = np.arange(len(x)) % 2  # 0 for a vertex
        lead, trail = LEAD[kind], 1 - LEAD[1 - kind]
        start = np.maximum(abs(signed) - trail * inward, 0.0)
        end = np.minimum(abs(signed) + lead * outward, membrane.spacing / 2)
        # A crack is fed when the edge itself reaches its mouth, and then fully.
        mouths = zip(section.topology.cracks, mouth_distances(deck, section), strict=True)
        for (first, last), distance in mouths:
            mouth = slice(2 * first, 2 * last + 1)
            start[mouth] = end[mouth] = distance * (1 + 1e-9)
        aspect = section.y[1] / (inward + outward)
        self._half = HALF_PENALTY * np.tanh(SLOPE[kind] * aspect)[self.nodes[:, 0]]
        self._start = start[self.nodes[:, 0]]
        self._span = np.maximum(end - start, 1e-100)[self.nodes[:, 0]]
        self._slack = self._span * self._half / FULL_PENALTY

    def penalty(self, time: Numbers) -> Numbers:
        """The penalty of each node at an age. Without treatments, `time` may be a column."""
        if self._treatments is None:
            return self._wetted(time)
        return self._wetted(time) * self._fixed_in[self._treatments.before(time).start]

    def _wetted(self, time: Numbers) -> Numbers:
        if self._membrane is None:
            return FULL_PENALTY
        passed = np.minimum(np.maximum(self._membrane.speed * time - self._start, 0.0), self._span)
        return self._half * passed / (self._span - passed + self._slack)
