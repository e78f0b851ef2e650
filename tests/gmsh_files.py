"""Mesh files as a user would make them, by Gmsh itself."""

import tomli_w

from chlordeck.meshes.gmsh_session import load_gmsh, scratch_model

#: A corner that is exposed at x = 0 and y = 0, with a point 30 and 40 mm from those faces.
SQUARE = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 90, 90};
Point(9) = {30, 40, 0};
Physical Surface("concrete", 1) = {1};
Physical Curve("exposed", 1) = {1, 4};
Physical Point("corner", 1) = {9};
Transfinite Curve{:} = 10;
"""
#: The same, 20 mm long.
BLOCK = """
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 90, 90, 20};
Point(19) = {30, 40, 7};
Physical Volume("concrete", 1) = {1};
Physical Surface("exposed", 1) = {1, 3};
Physical Point("corner", 1) = {19};
Transfinite Curve{:} = 10;
Transfinite Curve{1, 3, 5, 7} = 3;
"""
QUADRILATERALS = "Transfinite Surface{:}; Recombine Surface{:};"
HEXAHEDRA = QUADRILATERALS + "Transfinite Volume{:};"


def write_mesh(path, script, dimension=2, partitions=0, **options):
    """`options` are Gmsh's, after "Mesh."."""
    gmsh, source = load_gmsh(), path.with_suffix(".geo")
    source.write_text(script + "\n")  # Gmsh drops an unfinished last line
    options = {"MeshSizeExtendFromBoundary": 1, "MshFileVersion": 4.1, "Binary": 0} | options
    with scratch_model() as model:
        saved = {name: gmsh.option.getNumber(f"Mesh.{name}") for name in options}
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.merge(str(source))
        model.mesh.generate(dimension)
        if partitions:
            model.mesh.partition(partitions)
        gmsh.write(str(path))
        for name, value in saved.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
    return path


def write_scenario(mesh, /, **tables):
    """Beside the mesh, with a share for a concentration."""
    document = {
        "mesh": {"file": mesh.name, "unit": "mm"},
        "concrete": {"diffusion": "1e-12 m^2/s"},
        "exposure": {"surface_chloride": 1.0},
        "bars": {"corner": {"threshold": 0.4}},
        "analysis": {"step": "10 year"},
    }
    mesh.with_suffix(".toml").write_text(tomli_w.dumps(document | tables))
    return mesh.with_suffix(".toml")
