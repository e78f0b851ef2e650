"""The yardstick: the deck `boundary-nominal`, solved as a DOLFINx tutorial would.

Each realization gets an unstructured Gmsh mesh of 1.6 × 0.23 m (10 mm triangles, 1 mm at the crack
tips), linear elements, 400 backward Euler steps and one PETSc LU. Needs DOLFINx 0.11.
"""

from mpi4py import MPI

# isort: split
import numpy as np
import ufl
from dolfinx import fem, geometry
from dolfinx.fem import petsc
from dolfinx.io.gmsh import model_to_mesh
from petsc4py import PETSc

from chlordeck.meshes.gmsh_session import load_gmsh

LEFT, RIGHT, THICKNESS, COVER, DEPTH = -0.3, 1.3, 0.23, 0.075, 0.027
CRACKS = (0.35, 1.05)
DIFFUSION = 4.91e-12 * 365.25 * 86400  # m²/year
STEPS, HORIZON, SURFACE = 400, 100.0, 0.6


def make_mesh():
    gmsh = load_gmsh()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.model.add("textbook")
    geo = gmsh.model.geo
    top = [geo.addPoint(x, 0, 0, 0.01) for x in (LEFT, *CRACKS, RIGHT)]
    ring = [*top, *(geo.addPoint(x, THICKNESS, 0, 0.01) for x in (RIGHT, LEFT))]
    sides = [geo.addLine(a, b) for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
    slab = geo.addPlaneSurface([geo.addCurveLoop(sides)])
    tips = [geo.addPoint(x, DEPTH, 0, 0.001) for x in CRACKS]
    cracks = [geo.addLine(mouth, tip) for mouth, tip in zip(top[1:-1], tips, strict=True)]
    geo.synchronize()
    gmsh.model.mesh.embed(1, cracks, 2, slab)
    gmsh.model.addPhysicalGroup(2, [slab], 1)
    gmsh.model.addPhysicalGroup(1, sides[: len(top) - 1] + cracks, 2)
    gmsh.model.mesh.generate(2)
    data = model_to_mesh(gmsh.model, MPI.COMM_SELF, 0, gdim=2)
    gmsh.model.remove()
    return data.mesh, data.facet_tags.find(2)


def solve():
    """The chloride at the bar under a crack, every ten years."""
    mesh, wet = make_mesh()
    space = fem.functionspace(mesh, ("Lagrange", 1))
    held = fem.dirichletbc(SURFACE, fem.locate_dofs_topological(space, 1, wet), space)
    u, v, state = ufl.TrialFunction(space), ufl.TestFunction(space), fem.Function(space)
    step = fem.Constant(mesh, DIFFUSION * HORIZON / STEPS)
    left = fem.form((u * v + step * ufl.dot(ufl.grad(u), ufl.grad(v))) * ufl.dx)
    right = fem.form(state * v * ufl.dx)
    matrix = petsc.assemble_matrix(left, bcs=[held])
    matrix.assemble()
    load = matrix.createVecRight()
    solver = PETSc.KSP().create(mesh.comm)
    solver.setOperators(matrix)
    solver.setType("preonly")
    solver.getPC().setType("lu")
    point = np.array([[CRACKS[0], COVER, 0.0]])
    nearby = geometry.compute_collisions_points(geometry.bb_tree(mesh, 2), point)
    cell = geometry.compute_colliding_cells(mesh, nearby, point).links(0)[:1]
    history = []
    for count in range(1, STEPS + 1):
        load.set(0.0)
        petsc.assemble_vector(load, right)
        petsc.apply_lifting(load, [left], [[held]])
        petsc.set_bc(load, [held])
        solver.solve(load, state.x.petsc_vec)
        if count % (STEPS // 10) == 0:
            history.append(state.eval(point, cell)[0])
    for thing in (solver, matrix, load):
        thing.destroy()
    return np.array(history)
