"""A user's mesh: from its file's elements and groups to a tagged mesh, and its bars' points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Floats, Indices
from ..common.errors import InputError
from ..common.tasks import task
from ..physics.model import Subdomain
from ..physics.shapes import OwnMesh
from . import mesh_advice, mesh_checks, xdmf
from .cells import Shape
from .groups import Groups
from .mesh_advice import Cover
from .msh import Block, Msh, parse
from .tagged import EXPOSED, TaggedMesh


@dataclass(frozen=True, eq=False)
class UsersMesh:
    mesh: TaggedMesh
    #: The mesh without its impermeable materials, and the numbers of the cells that are left.
    permeable: tuple[TaggedMesh, Indices]
    #: For each bar, the points among which its worst one lies.
    steel: list[Floats]
    #: The shortest way from the exposed surface to any of them (m), and never more.
    gap: float
    covers: dict[str, Cover]
    unknowns: int
    #: The ends of sentences that start with the file's name, whatever the concrete is.
    warnings: list[str]


KEPT = 2
_kept: dict[tuple[object, ...], UsersMesh] = {}


def users_mesh(member: OwnMesh, ready: UsersMesh | None = None) -> UsersMesh:
    """A member's mesh, read and checked once. `ready` is another rank's copy of it."""
    parts = member.traits.subdomains if member.traits else {}
    materials = tuple((name, own is None) for name, own in member.materials.items())
    key = member.file, member.unit, member.steel, materials, member.aliases, tuple(parts)
    if key not in _kept:
        try:
            found = ready or _read(member, parts)
        except ValueError as problem:
            raise InputError(f"mesh.file: {member.file} {problem}") from None
        for oldest in list(_kept)[: 1 - KEPT]:
            del _kept[oldest]
        _kept[key] = found
    return _kept[key]


@task("Reading the mesh")
def _read(member: OwnMesh, of_model: Mapping[Subdomain, str]) -> UsersMesh:
    """Read a mesh. `of_model` has the parts that a model names, with the place of each."""
    file, unit, bars, materials = member.file, member.unit, member.steel, member.materials
    msh = (xdmf.parse if file.is_xdmf else parse)(file.content)
    named = Groups(msh, dict(member.aliases))
    body = _body(msh)
    dimension = body[0].shape.dimension
    points = unit * _flattened(msh.points, body)
    cells, first, place = _distinct(np.concatenate([block.nodes for block in body]))
    ranges = np.split(place, np.cumsum([len(block.nodes) for block in body])[:-1])
    purposes = {part: f"{part} ({place})" for part, place in of_model.items()}
    wanted = {part.name: purpose for part, purpose in purposes.items() if part.kind == "region"}
    regions = {}
    for name, purpose in (wanted | {name: f"[materials.{name}]" for name in materials}).items():
        own = set(map(id, named.find(name, purpose, [dimension])))
        parts = (rows for rows, block in zip(ranges, body, strict=True) if id(block) in own)
        regions[name] = np.unique(np.concatenate(list(parts)))
    exposed = named.find(EXPOSED, "the surface that the salt reaches", [dimension - 1])
    used = np.zeros(len(points), bool)
    used[cells] = True
    number = np.where(used, used.cumsum() - 1, -1)

    def facets(name: str, blocks: list[Block]) -> Indices:
        corners = [block.nodes[:, : block.shape.corners] for block in blocks]
        if any(each.shape[1] != len(body[0].shape.facets[0]) for each in corners):
            raise ValueError(f'has mixed cell types: "{name}" is not made of its cells\' sides.')
        return number[np.concatenate(corners)]

    faces = {
        name: facets(name, named.find(name, purpose, [dimension - 1]))
        for part, purpose in purposes.items()
        for name in ([part.name] if part.name else bars)
        if part.kind != "region"
    }
    groups = regions, {EXPOSED: facets(EXPOSED, exposed)}, faces
    mesh = _completed(TaggedMesh(points[used], body[0].shape, number[cells], *groups))
    _check_faces(mesh)
    unknowns = mesh_checks.count_unknowns(mesh)
    mesh_checks.check_size(mesh, unit, unknowns)
    numbers = np.concatenate([block.numbers for block in body])[first]
    entities = np.concatenate([np.full(len(block.nodes), block.entity) for block in body])[first]
    mesh_checks.check_cells(mesh, numbers, entities if msh.is_gmsh else first, unit)
    mesh_checks.check_groups(mesh, materials)
    warnings = mesh_checks.check_joints(mesh, unit)
    if msh.is_periodic:
        warnings.append(
            "has $Periodic, which is not applied: those faces are sealed, like all that are not "
            "exposed. That is the same only where they are planes of symmetry."
        )
    of_bars = {name: named.find(name, f"[bars.{name}]", [0, 1, 2]) for name in bars}
    named.check_all_used()
    steel = [_samples(points, blocks) for blocks in of_bars.values()]
    gap, covers = mesh_checks.check_steel(
        mesh, dict(zip(bars, steel, strict=True)), _samples(points, exposed), unit
    )
    deepest = max(cover.depth for cover in covers.values())
    warnings += mesh_advice.of_exposed_ends(mesh, np.concatenate(steel), deepest, unit)
    for name, blocks in of_bars.items():
        sides = (block for block in blocks if block.shape.dimension == dimension - 1)
        flat = [block.nodes for block in sides if block.shape.order == 1]
        if flat and len({nodes.shape[1] for nodes in flat}) == 1:
            warnings += mesh_advice.of_outline(name, points, np.concatenate(flat))
    permeable = mesh, np.arange(len(mesh.cells))
    if closed := [regions[name] for name, own in materials.items() if own is None]:
        left = np.setdiff1d(permeable[1], np.concatenate(closed))
        permeable = mesh.subset(left), left
        steel = mesh_checks.steel_in_reach(permeable[0], dict(zip(bars, steel, strict=True)))
    return UsersMesh(mesh, permeable, steel, gap, covers, unknowns, warnings)


def _check_faces(mesh: TaggedMesh) -> None:
    for name, facets in mesh.faces.items():
        distinct = np.unique(np.sort(facets, axis=1), axis=0)
        if facets.min() < 0 or len(mesh.sides(distinct, once=True)[0]) < len(distinct):
            raise ValueError(
                f'has "{name}" lying across its cells, so the model cannot integrate over it. '
                "Make it part of the concrete's mesh, with BooleanFragments or `In Surface`."
            )


def _body(msh: Msh) -> list[Block]:
    """The blocks of the highest dimension, which are the concrete."""
    dimension = max((block.shape.dimension for block in msh.blocks), default=0)
    if dimension < 2:
        raise ValueError(
            "has no 2-D or 3-D cells. Gmsh saves only what is in a physical group, so give the "
            "concrete one too: Physical Surface, or Physical Volume. Mesh a volume with gmsh -3."
        )
    body = [block for block in msh.blocks if block.shape.dimension == dimension]
    if len(shapes := {block.shape for block in body}) > 1:
        names = sorted(f"{s.name} with {len(s.parents)} nodes" for s in shapes)
        raise ValueError(
            f"has mixed cell types ({', '.join(names)}). Mesh it with one type: without Recombine, "
            "or with Mesh.SubdivisionAlgorithm to make them all quadrilaterals or hexahedra."
        )
    return body


def _flattened(points: Floats, body: list[Block]) -> Floats:
    """A 2-D mesh's coordinates in its own plane. One parallel to two axes keeps theirs."""
    if body[0].shape.dimension == 3:
        return points
    used = points[np.concatenate([block.nodes[:, : block.shape.corners].ravel() for block in body])]
    spans = np.ptp(used, axis=0)
    if spans.min() <= 1e-7 * spans.max():
        axes = np.eye(3)[np.roll([0, 1, 2], 2 - int(spans.argmin()))]
        axes[:2] = axes[:2][axes[:2].argmax(axis=1).argsort()]
    else:
        axes = np.linalg.eigh(np.cov(used.T))[1].T[::-1]
    height = points @ axes[2] - used[0] @ axes[2]
    if np.ptp(used @ axes[2]) > 1e-6 * spans.max():
        raise ValueError(
            "has only surfaces, and they are not in one plane. For a body in 3-D, mesh its volume "
            "(gmsh -3) and give that a Physical Volume."
        )
    # What lies off the plane is outside the concrete, and is refused if a bar needs it.
    is_off = abs(height)[:, None] > 1e-4 * spans.max()
    return np.where(is_off, 1e3 * spans.max(), 0.0) + points @ axes[:2].T


def _distinct(cells: Indices) -> tuple[Indices, Indices, Indices]:
    """Merge the repeats of a cell, which format 2 lists once for each of its groups.

    Returns the distinct cells, the first row of each, and which of them each row is.
    """
    keys = np.sort(cells, axis=1).astype(np.uint64) @ np.random.default_rng(0).integers(
        2**63, size=cells.shape[1], dtype=np.uint64
    )
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    order = first.argsort()
    return cells[first[order]], first[order], order.argsort()[place]


def _samples(points: Floats, blocks: list[Block]) -> Floats:
    """Points on some elements, close enough to catch the highest value of a quadratic field."""
    found = []
    for block in blocks:
        shape = block.shape
        weights = shape.values(shape.lattice(4 if shape.dimension == 1 else 2))
        found.append((weights @ points[block.nodes]).reshape(-1, points.shape[1]))
    samples = np.concatenate(found)
    return samples[np.sort(np.unique(samples.round(9), axis=0, return_index=True)[1])]


def _completed(mesh: TaggedMesh) -> TaggedMesh:
    """The mesh with nodes amid the faces and insides of cells that have only 8 or 20."""
    if mesh.shape.complete:
        return mesh
    shape: Shape = mesh.shape.quadratic
    points, cells, have = [mesh.points], [mesh.cells], len(mesh.shape.parents)
    for size in (4, 8):
        if nodes := [k for k, each in enumerate(shape.parents) if k >= have and len(each) == size]:
            corners = mesh.cells[:, [shape.parents[k] for k in nodes]].reshape(-1, size)
            _, first, place = _distinct(corners)
            places = mesh.shape.values(shape.nodes[nodes]) @ mesh.points[mesh.cells]
            cells.append(sum(map(len, points)) + place.reshape(-1, len(nodes)))
            points.append(places.reshape(-1, shape.dimension)[first])
    return replace(mesh, points=np.vstack(points), shape=shape, cells=np.hstack(cells))
