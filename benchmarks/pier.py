"""A block of a pier in even tetrahedra, as large a mesh as is asked for.

Three faces are exposed, so the chloride at the point `corner` is the product of three slabs'.
"""

import numpy as np

from chlordeck.meshes.gmsh_session import load_gmsh, scratch_model
from chlordeck.solvers.analytic.closed_form import step_response

SIDE, COVER, DIFFUSION = 0.3, 0.05, 2e-12
SCENARIO = f"""
[mesh]
file = "{{name}}.msh"
unit = "m"
[concrete]
diffusion = "{DIFFUSION} m^2/s"
[exposure]
surface_chloride = 1
[bars.corner]
threshold = 0.3
"""


def write(folder, unknowns):
    """Returns the scenario's path."""
    gmsh, name = load_gmsh(), f"pier-{unknowns}"
    with scratch_model() as model:
        box, corner = model.occ.addBox(0, 0, 0, *[SIDE] * 3), model.occ.addPoint(*[COVER] * 3)
        model.occ.synchronize()
        faces = [
            tag for _, tag in model.getEntities(2) if min(model.occ.getCenterOfMass(2, tag)) < 1e-9
        ]
        for dimension, tags, group in (
            (3, [box], "concrete"),
            (2, faces, "exposed"),
            (0, [corner], "corner"),
        ):
            model.setPhysicalName(dimension, model.addPhysicalGroup(dimension, tags), group)
        size = model.mesh.field.add("MathEval")
        model.mesh.field.setString(size, "F", str(SIDE * (6.4 / unknowns) ** (1 / 3)))
        model.mesh.field.setAsBackgroundMesh(size)
        model.mesh.generate(3)
        gmsh.option.setNumber("Mesh.Binary", 1)
        gmsh.write(str(folder / f"{name}.msh"))
    (folder / f"{name}.toml").write_text(SCENARIO.format(name=name))
    return folder / f"{name}.toml"


def exact(years):
    return 1 - (1 - step_response(COVER, DIFFUSION * 365.25 * 86400 * np.array(years), SIDE)) ** 3
