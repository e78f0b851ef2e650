"""Pictures of any nominal member across its bars: its drawing, and its chloride."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.tri import Triangulation

from ...common.arrays import Floats
from ...common.shown_units import DEPTH
from ...inputs.scenario.realization import nominal_member
from ...inputs.scenario.scenario import Scenario
from ...meshes.cell_sizes import summit
from ...meshes.column import steel_points
from ...meshes.field import Cut, Field, cut_cells, cut_facets
from ...meshes.tagged import EXPOSED, TaggedMesh
from ...physics.member import Member
from ...physics.shapes import Column, Deck, OwnMesh, at_bar
from ..labels.wording import short, unit_label
from . import deck_figures, style
from .views import View, views_of

CONCRETE = "#ECE9E2"
IMPERMEABLE = "#BBBBBB"
SALT = style.COLOURS[0]
MOST_EDGES = 30_000  # of a mesh, beyond which its lines would be a grey blur


def _panels(views: list[View], columns: int, shapes: list[float]) -> tuple[Figure, Any]:
    """An empty figure with a row for each view, whose height over its width is in `shapes`."""
    width = 8.4 if columns > 1 else 6.0
    heights = [min(max(shape * (width - 1.6) / columns, 0.8), 4.2) + 0.75 for shape in shapes]
    figure = Figure(figsize=(width, 0.4 + sum(heights)), layout="constrained")
    axes = figure.subplots(len(views), columns, squeeze=False, sharey="row", height_ratios=heights)
    for view, row in zip(views, axes, strict=True):
        row[0].set_ylabel(view.labels[1])
        for ax in row:
            ax.set(xlabel=view.labels[0], aspect="equal")
            ax.grid(False)
    return figure, axes


def _shape(view: View, cut: Cut) -> float:
    width, height = np.ptp(view.placed(cut.corners.reshape(-1, 2)), axis=0)
    return float(height / width)


def contours(scenario: Scenario, field: Field) -> Figure:
    """The chloride in each view (rows) at each time (columns), with the thresholds."""
    member = nominal_member(scenario)
    if isinstance(member, Deck) and member.obstacle is None:
        x, y, values = field.on_lattice()
        return deck_figures.contours(scenario, x, y, field.times, values)
    if field.mesh.shape.dimension == 2 and isinstance(member, Deck):  # its cracks change nothing
        member = replace(member, cracks=None)
    views = views_of(member)
    cuts = [field.cut(view.plane) for view in views]
    levels = deck_figures.colour_levels(member, field.concentration)
    figure, axes = _panels(views, len(field.times), list(map(_shape, views, cuts)))
    lines = list(deck_figures.threshold_lines(scenario, field.concentration.max()))
    for view, cut, row in zip(views, cuts, axes, strict=True):
        triangles, values = _joined(view, cut)
        for ax, time, frame in zip(row, field.times, values.T, strict=True):
            filled = ax.tricontourf(
                triangles, frame.clip(levels[0], levels[-1]), levels, cmap="Blues"
            )
            for level, _, look in lines:
                if frame.min() < level < frame.max():
                    contour = ax.tricontour(triangles, frame, [level], linewidths=0)
                    for segment in contour.allsegs[0]:
                        ax.plot(*segment.T, **look)
            _mark_steel(ax, scenario, member, view, field.steel)
            if isinstance(member, OwnMesh):
                _mark_boundaries(ax, member, field.mesh, view, cut)
            elif isinstance(member, Deck):
                deck_figures.mark_overlays(ax, member, time)
            ax.set_title(", ".join(filter(None, [f"{time:g} years", view.title])))
        if view.downward and isinstance(member, Deck):
            row[0].set_ylim(triangles.y.max(), DEPTH.scale * summit(member))
    for _, label, look in lines:
        axes[-1, -1].plot([], [], label=label, **look)
    unit = unit_label(scenario.tables.concentration_unit)
    figure.colorbar(filled, ax=axes, label=f"Chloride ({unit})", aspect=14 * len(views))
    style.title(figure, scenario.title)
    style.legend(figure, 3)
    return figure


def _joined(view: View, cut: Cut) -> tuple[Triangulation, Floats]:
    """A cut's triangles with shared corners, so that a contour is one line, and their values."""
    points = view.placed(cut.corners.reshape(-1, 2))
    keys = np.rint(points * (1e8 / abs(points).max())).astype(np.int64) @ (1 << 29, 1)
    _, first, corners = np.unique(keys, return_index=True, return_inverse=True)
    triangles = corners.reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    values = cut.values.reshape(-1, cut.values.shape[-1])
    return Triangulation(points[first, 0], points[first, 1], triangles), values[first % len(values)]


def _mark_exposed(ax: Any, mesh: TaggedMesh, view: View, colour: str) -> None:
    wet = DEPTH.scale * cut_facets(mesh, mesh.boundaries[EXPOSED], view.plane).corners
    look: dict[str, Any] = {"linewidth": 2.5, "label": EXPOSED, "clip_on": False}
    ax.add_collection(LineCollection(list(wet), color=colour, **look))


def _mark_boundaries(ax: Any, member: OwnMesh, mesh: TaggedMesh, view: View, cut: Cut) -> None:
    """Draw a mesh's exposed sides and its materials' outlines. An impermeable one is filled."""
    for index, (name, cells) in enumerate(mesh.regions.items()):
        triangles = cut.corners[np.isin(cut.origin, cells)]
        if name in member.materials and name not in member.permeable:
            ax.add_collection(
                PolyCollection(list(DEPTH.scale * triangles), color=IMPERMEABLE, zorder=2.1)
            )
        sides = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2, 2)
        _, first, uses = np.unique(
            sides.sum(axis=1).round(9), axis=0, return_index=True, return_counts=True
        )
        look: dict[str, Any] = {"color": style.COLOURS[(2, 3, 9)[index % 3]], "linewidth": 1.2}
        outline = list(DEPTH.scale * sides[first[uses == 1]])
        ax.add_collection(LineCollection(outline, label=short(name, 30), zorder=2.2, **look))
    _mark_exposed(ax, mesh, view, style.COLOURS[4])


def _mark_steel(ax: Any, scenario: Scenario, member: Member, view: View, steel: Floats) -> None:
    if isinstance(member, OwnMesh):
        _mark_groups(ax, member, view)
    elif isinstance(member, Column) and member.obstacle is None:
        for bar in member.bars:
            points = view.placed(steel_points(at_bar(member, bar)))
            points = points[[points[:, 1].argmax()]] if member.is_round else points
            ax.plot(*points.T, "ko", markeredgecolor="white", markersize=5, label="bar")
    elif isinstance(member, Deck | Column) and member.obstacle:
        radius = DEPTH.scale * member.obstacle.radius
        look: dict[str, Any] = {"color": "black", "linewidth": 0, "label": "bar", "zorder": 3}
        if isinstance(member, Column):
            x, y = (steel.min(axis=0) + steel.max(axis=0)) / 2
            centres = view.placed(np.array([(x, 0.0 if member.is_round else y)]))
        else:
            depth = DEPTH.scale * (member.cover + member.zone) + radius
            centres = np.array([(DEPTH.scale * shift[0], depth) for _, shift in view.copies])
            if view.plane and view.plane.axis == 2:
                ax.axhspan(depth - radius, depth + radius, **look)
                assert member.cracks is not None
                for places, _, mark in deck_figures.holidays(scenario, member):
                    x = DEPTH.scale * member.cracks.distance(places)
                    ax.plot(x, np.full(len(x), depth), **mark)
                return
        for centre in centres:
            ax.add_patch(Circle(centre, radius, **look))


def _mark_groups(ax: Any, member: OwnMesh, view: View) -> None:
    from ...meshes.own_mesh import users_mesh  # which loads scipy.spatial

    own = users_mesh(member)
    for index, (name, points) in enumerate(zip(member.steel, own.steel, strict=True)):
        if view.plane:
            off = abs(points[:, view.plane.axis] - view.plane.level)
            near = off <= 0.01 * np.ptp(own.mesh.points[:, view.plane.axis])
            points = np.delete(points[near], view.plane.axis, axis=1)
        colour = style.COLOURS[(6, 1, 4, 3)[index % 4]]
        size = 5 if len(points) < 5 else 1.5
        marker = style.series(index)["marker"]
        label = f"bar {short(name, 30)}"
        ax.plot(*view.placed(points).T, marker, color=colour, markersize=size, label=label)


def drawing(scenario: Scenario) -> Figure:
    """The nominal member to scale, across its bars. It needs neither FEniCSx nor Gmsh."""
    member = nominal_member(scenario)
    if isinstance(member, OwnMesh):
        return _mesh_drawing(member)
    assert isinstance(member, Deck | Column)
    figure, (ax,) = style.panels()
    figure.set_size_inches(5.6, 3.6)
    radius = DEPTH.scale * member.obstacle.radius if member.obstacle else 0.0
    outline = _deck_outline if isinstance(member, Deck) else _column_outline
    subject = f"bars of {2 * radius:.3g} {DEPTH}" if radius else "bar"
    covers = deck_figures.labelled_covers(scenario, subject)
    for cover, label in covers.items():
        look: dict[str, Any] = {"color": "black", "linewidth": 0, "label": label, "zorder": 2}
        for centre in outline(ax, member, cover + radius):
            ax.add_patch(Circle(centre, radius or min(covers) / 10, **look))
    ax.autoscale_view()
    ax.set_aspect("equal")
    ax.grid(False)
    style.legend(figure, 2)
    return figure


def _deck_outline(ax: Any, deck: Any, inset: float) -> list[tuple[float, float]]:
    """Draw a deck's concrete around three bars at the depth `inset`, and return their centres."""
    spacing = DEPTH.scale * deck.obstacle.spacing
    thickness = DEPTH.scale * (deck.thickness + deck.zone)
    ax.add_patch(Rectangle((0, 0), 3 * spacing, thickness, facecolor=CONCRETE))
    ax.plot([0, 3 * spacing], [0, 0], color=SALT, linewidth=2.5, label="exposed")
    ax.set(xlabel=f"Across the bars ({DEPTH})", ylabel=f"Depth ({DEPTH})")
    ax.invert_yaxis()
    return [(k * spacing, inset) for k in (0.5, 1.5, 2.5)]


def _column_outline(ax: Any, column: Any, inset: float) -> list[tuple[float, float]]:
    """Draw a column's concrete, and return the centres of its bars, which lie `inset` deep."""
    look: Any = {"facecolor": CONCRETE, "edgecolor": SALT, "linewidth": 2.5, "label": "exposed"}
    halves = [DEPTH.scale * (half + column.zone) for half in column.halves]
    ax.set(xlabel=f"x ({DEPTH})", ylabel=f"y ({DEPTH})")
    if column.is_round:
        ring = halves[0] - inset
        ax.add_patch(Circle((0, 0), halves[0], **look))
        spacing = DEPTH.scale * column.obstacle.spacing if column.obstacle else np.inf
        count = max(round(2 * np.pi * ring / spacing), 1)
        turns = 2 * np.pi * np.arange(count) / count
        return list(zip(ring * np.sin(turns), ring * np.cos(turns), strict=True))
    x, y = halves
    ax.add_patch(Rectangle((-x, -y), 2 * x, 2 * y, **look))
    return [(i * (x - inset), j * (y - inset)) for i in (1, -1) for j in (1, -1)]


def _mesh_drawing(member: OwnMesh) -> Figure:
    from ...meshes.own_mesh import users_mesh  # which loads scipy.spatial

    mesh = users_mesh(member).mesh
    views = views_of(member)
    cuts = [cut_cells(mesh, view.plane) for view in views]
    figure, axes = _panels(views, 1, list(map(_shape, views, cuts)))
    for view, cut, (ax,) in zip(views, cuts, axes, strict=True):
        parts = [("concrete", CONCRETE, np.ones(len(cut.origin), bool))] + [
            (short(name, 30), style.COLOURS[(4, 2, 3, 5)[k % 4]], np.isin(cut.origin, cells))
            for k, (name, cells) in enumerate(mesh.regions.items())
        ]
        for name, colour, chosen in parts:
            look: dict[str, Any] = {
                "color": colour,
                "linewidth": 0.3,
                "label": name,
                "rasterized": True,
            }
            ax.add_collection(PolyCollection(list(DEPTH.scale * cut.corners[chosen]), **look))
        if view.plane is None and len(mesh.cells) < MOST_EDGES:
            sides = mesh.cells[:, mesh.shape.facets].reshape(-1, 2)
            edges = list(DEPTH.scale * mesh.points[sides])
            ax.add_collection(LineCollection(edges, color="#888888", linewidth=0.25))
        _mark_exposed(ax, mesh, view, SALT)
        _mark_groups(ax, member, view)
        ax.set_title(view.title, loc="left")
        ax.autoscale_view()
    style.legend(figure, 4)
    return figure
