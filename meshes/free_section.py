"""A second mesh of a deck's section, of unstructured triangles, for `run --check`.

It shares no grading with the lattice of `section.py`. The top is at y = 0, and y points up.
"""

import math
from dataclasses import replace

import numpy as np

from ..physics.shapes import Deck
from .cell_sizes import Scales, gap_to_bar
from .extrusion import sweep
from .outline import Side, Spot, triangulate
from .round_bar import cover_spots
from .tagged import CRACK, EXPOSED, STRIP, TaggedMesh

GROWTH = 0.35
MOST_ON_WALL = 3000  # cells along a strip
FINEST = 1e-6  # of the section's size, which Gmsh still resolves


def is_affordable(deck: Deck, scales: Scales, refinement: float) -> bool:
    """Whether free triangles can mesh a deck. They cannot be thin, or follow a membrane."""
    if deck.membrane or deck.cover < 1e3 * FINEST * deck.thickness:
        return False
    if deck.cracks is None:
        return True
    depth = min(deck.cracks.depth, deck.thickness)
    hairline = min(depth, deck.thickness - depth or 1.0) < 10 * FINEST * deck.thickness
    wall = min(depth, 2 * deck.cover) * refinement / _wall_size(deck, scales)
    return not hairline and (not deck.cracks.width or wall < MOST_ON_WALL)


def _wall_size(deck: Deck, scales: Scales) -> float:
    return max(min(1.5 * scales.shortest, 0.5 * scales.first), gap_to_bar(deck) / 5)


def free_mesh(deck: Deck, scales: Scales, length: float, refinement: float) -> TaggedMesh:
    """The triangles from a crack's middle to `length`, through the whole thickness."""
    cracks, cover, bottom = deck.cracks, deck.cover, deck.thickness
    depth = min(cracks.depth, bottom) if cracks else 0.0
    half = (cracks.width or 0.0) / 2 if cracks else 0.0
    length = length if cracks else cover
    left = []
    if depth < bottom:
        left.append(Side((half, -bottom), "below"))
    if depth > 0:
        left.append(Side((half, -depth), CRACK))
    sides = [*left, Side((half, 0.0), EXPOSED), Side((length, 0.0)), Side((length, -bottom))]
    spots = cover_spots(deck, (0.0, -cover), (length, 0.0), max(cover, length / 200), (0.0, -cover))
    spots = [spot.refined(refinement) for spot in spots]
    if cracks:
        spots += _crack_spots(deck, scales, half, depth, refinement)
    floor = FINEST * max(length, bottom)
    spots = [spot._replace(size=max(spot.size, floor)) for spot in spots]
    largest = max(length, bottom) / 4 / refinement
    mesh = triangulate([[sides]], spots, largest)
    if half:
        return _with_strip(mesh, half, math.ceil(2 * refinement))
    return replace(mesh, boundaries={k: v for k, v in mesh.boundaries.items() if k != "below"})


def _crack_spots(
    deck: Deck, scales: Scales, half: float, depth: float, refinement: float
) -> list[Spot]:
    cover, wall, gap = deck.cover, _wall_size(deck, scales), abs(deck.cover - depth)
    spots = [Spot.at((half, -cover), wall, GROWTH / 2).refined(refinement)]
    if half:  # what the strip brings depends on all that its wall absorbs
        near = min(depth, 2 * cover)
        spots.append(Spot((half, -near), (half, 0.0), wall, GROWTH).refined(refinement))
        spots.append(Spot((half, -depth), (half, 0.0), max(4 * wall, depth / 200), GROWTH))
    if depth < deck.thickness:
        size = 0.004 * math.sqrt(max(gap, 1e-4 * scales.first) * max(min(scales.first, cover), gap))
        size = min(size, depth / 4, (deck.thickness - depth) / 2)
        spots.append(Spot.at((half, -depth), max(size, half / 10), GROWTH).refined(refinement, 2))
    return spots


def _with_strip(mesh: TaggedMesh, half: float, layers: int) -> TaggedMesh:
    """The mesh with its left side swept back to x = 0, as free triangles lock in a strip."""
    wall = mesh.boundaries[CRACK]
    side = np.concatenate([wall, mesh.boundaries.get("below", wall[:0])])
    nodes, local = np.unique(side, return_inverse=True)
    swept = sweep(local.reshape(-1, 2), layers)
    added = len(mesh.points) + np.arange(layers * len(nodes)).reshape(layers, -1)
    numbers = np.vstack([nodes, added])
    x = half * (1 - (np.arange(1, layers + 1) / layers) ** 2)
    points = np.column_stack([np.repeat(x, len(nodes)), np.tile(mesh.points[nodes, 1], layers)])
    mouth = numbers[:, mesh.points[nodes, 1].argmax()]
    cells = np.vstack([mesh.cells, numbers[swept.planes, swept.nodes]])
    regions = {STRIP: len(mesh.cells) + np.flatnonzero(swept.origin < len(wall))}
    top = np.vstack([mesh.boundaries[EXPOSED], np.column_stack([mouth[:-1], mouth[1:]])])
    return TaggedMesh(np.vstack([mesh.points, points]), mesh.shape, cells, regions, {EXPOSED: top})
