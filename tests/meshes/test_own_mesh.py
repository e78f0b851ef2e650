"""A user's mesh: every form of file gives the exact corner solution, and a bad one its cause."""

import functools
import logging
import multiprocessing
import re

import numpy as np
import pytest
import series
from gmsh_files import BLOCK, HEXAHEDRA, QUADRILATERALS, SQUARE, write_mesh, write_scenario
from hypothesis import given
from hypothesis import strategies as st

import chlordeck
from chlordeck.api.examples import FOLDER
from chlordeck.meshes import mesh_checks, msh
from chlordeck.meshes.gmsh_session import load_gmsh

TAU = 1e-12 * series.YEAR * np.arange(10, 101, 10)
CORNER = 1 - (1 - series.slab(0.03, TAU, 0.09)) * (1 - series.slab(0.04, TAU, 0.09))


def solved(mesh, bar="corner", **tables):
    return chlordeck.solve(write_scenario(mesh, **tables)).bars[bar].concentration


@pytest.mark.parametrize(
    ("script", "dimension", "options"),
    [
        (SQUARE, 2, {}),
        (SQUARE, 2, {"ElementOrder": 2}),
        (SQUARE + QUADRILATERALS, 2, {}),
        (SQUARE + QUADRILATERALS, 2, {"ElementOrder": 2}),
        (SQUARE + QUADRILATERALS, 2, {"ElementOrder": 2, "SecondOrderIncomplete": 1}),
        (BLOCK, 3, {}),
        (BLOCK, 3, {"ElementOrder": 2}),
        (BLOCK + HEXAHEDRA, 3, {}),
        (BLOCK + HEXAHEDRA, 3, {"ElementOrder": 2, "SecondOrderIncomplete": 1}),
        (BLOCK + HEXAHEDRA, 3, {"ElementOrder": 2}),
    ],
    ids=lambda value: "-" if isinstance(value, str) else str(value),
)
def test_every_kind_of_cell_gives_the_corner_solution(script, dimension, options, tmp_path):
    write = functools.partial(write_mesh, tmp_path / "a.msh", script, dimension, **options)
    if "Recombine" in script and options:  # Debian 13's Gmsh aborts on two such kinds in a process
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            mesh = pool.apply_async(write).get(120)
    else:
        mesh = write()
    assert msh.parse(mesh.read_bytes()).blocks[-1].shape.is_simplex == ("Recombine" not in script)
    assert solved(mesh) == pytest.approx(CORNER, abs=0.001)


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(
    ("more", "options"),
    [
        ("", {"MshFileVersion": 2.2}),
        ('Physical Surface("again") = {1};', {"MshFileVersion": 2.2}),
        ("", {"SaveAll": 1, "SaveParametric": 1}),
        ("", {"partitions": 3}),
        ("Rotate {{1, 2, 3}, {0, 0, 0}, 1} { Surface{1}; Point{9}; }", {}),
        ("Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} { Surface{1}; Point{9}; }", {}),
        ("Reverse Surface{1};", {}),
        ("Point{9} In Surface{1};", {"FirstNodeTag": 1000}),
    ],
)
def test_every_way_of_saving_gives_the_corner_solution(more, options, binary, tmp_path):
    head, groups, rest = SQUARE.partition("Physical")
    script = head + more + groups + rest if "Rotate" in more else SQUARE + more
    mesh = write_mesh(tmp_path / "a.msh", script, Binary=binary, **options)
    assert solved(mesh) == pytest.approx(CORNER, abs=0.002)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_mesh_that_went_through_a_windows_editor_is_read(encoding, version, tmp_path):
    mesh = write_mesh(tmp_path / "a.msh", SQUARE, MshFileVersion=version)
    mesh.write_text(mesh.read_text().replace("corner", "côté 1"), encoding, newline="\r\n")
    found = solved(mesh, "côté 1", bars={"côté 1": {"threshold": 0.4}})
    assert found == pytest.approx(CORNER, abs=0.001)


LAYERS = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 20, 20};
Rectangle(2) = {0, 20, 0, 20, 80};
JOIN
Point(20) = {2, 40, 0}; Point(21) = {17, 70, 0}; Line(30) = {20, 21};
Physical Surface("patch") = {1};
Physical Surface("old") = {2};
Physical Curve("exposed") = Curve In BoundingBox{-1, -1, -1, 21, 1, 1};
Physical Curve("corner") = {30};
"""


def layers(folder, join="Coherence;", more=""):
    return write_mesh(folder / "a.msh", LAYERS.replace("JOIN", join) + more, MeshSizeMax=5)


@pytest.mark.parametrize("ratio", [0.05, 30])
def test_two_materials_match_the_solution_for_two_layers(ratio, tmp_path):
    found = solved(layers(tmp_path), materials={"patch": {"diffusion": f"{ratio}e-12 m^2/s"}})
    assert found == pytest.approx(series.two_layers(0.02, ratio, 0.04, 0.1, TAU), abs=0.001)


def test_a_material_ages_by_its_own_exponent_and_shares_the_temperature(tmp_path):
    tables = {
        "concrete": {
            "diffusion": "3e-13 m^2/s",
            "ageing": 0.1,
            "factors": {"k": 3},
            "temperature_sensitivity": "4800 K",
        },
        "exposure": {"surface_chloride": 1, "temperature": "303 K"},
        "materials": {
            name: {"diffusion": "5e-12 m^2/s", "ageing": 0.4} for name in ("patch", "old")
        },
    }
    t = np.arange(10, 101, 10)
    tau = (
        5e-12
        * series.YEAR
        * np.exp(4800 * (1 / 293 - 1 / 303))
        * (28 / 365.25 / t) ** 0.4
        * t
        / 0.6
    )
    assert solved(layers(tmp_path), **tables) == pytest.approx(
        series.slab(0.04, tau, 0.1), abs=0.002
    )


def test_the_bundled_mesh_is_what_its_script_makes(tmp_path):
    again = write_mesh(
        tmp_path / "own-mesh.msh",
        chlordeck.example("own-mesh.geo"),
        MeshSizeMax=1e22,
        MeshSizeFromCurvature=0,
    )
    ours, theirs = (
        chlordeck.solve(chlordeck.load_scenario("own-mesh", {"mesh.file": str(path)})).bars
        for path in (again, FOLDER / "own-mesh.msh")
    )
    for name in ours:
        assert ours[name].concentration == pytest.approx(theirs[name].concentration, abs=0.002)


def refused(mesh, words, **tables):
    with pytest.raises(chlordeck.InputError, match=words):
        chlordeck.load_scenario(write_scenario(mesh, **tables))


@pytest.mark.parametrize(
    ("script", "dimension", "options", "words"),
    [
        (
            SQUARE.replace('"exposed"', '"Exposed"'),
            2,
            {},
            'no physical group "exposed".*mean Exposed',
        ),
        (SQUARE.replace('"corner"', '"corners"'), 2, {}, "Did you mean corners"),
        (
            SQUARE.replace('Physical Surface("concrete", 1) = {1};', ""),
            2,
            {},
            "no 2-D or 3-D cells",
        ),
        (re.sub("Physical.*", "", SQUARE), 2, {}, "no physical groups at all"),
        (
            SQUARE.replace('Curve("exposed", 1) = {1, 4}', 'Point("exposed") = {1}'),
            2,
            {},
            "as a Physical Point",
        ),
        (
            SQUARE.replace("{30, 40, 0}", "{30, 140, 0}"),
            2,
            {},
            r"outside the concrete, at \(30, 140\)",
        ),
        (SQUARE.replace("{30, 40, 0}", "{30, 40, 9}"), 2, {}, "outside the concrete"),
        (
            SQUARE
            + 'Point(20) = {5, 5, 0}; Line(20) = {9, 20}; Physical Curve("exposed") += {20};',
            2,
            {},
            "not sides of its cells",
        ),
        (
            SQUARE
            + 'Rectangle(2) = {90, 0, 0, 9, 9}; Physical Surface("b") = {2}; Recombine Surface{2};',
            2,
            {},
            "mixed cell types",
        ),
        (SQUARE, 2, {"ElementOrder": 3}, "ElementOrder = 1 or 2"),
        (SQUARE, 2, {"MshFileVersion": 4.0}, "format 4, which is not read"),
        (BLOCK, 2, {}, "not in one plane"),
        (
            SQUARE
            + 'Extrude {0, 0, 9} { Surface{1}; Layers{1}; Recombine; } Physical Volume("v") = {1};',
            3,
            {},
            "prisms",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_mesh_is_refused_with_its_cause(script, dimension, options, words, tmp_path):
    refused(write_mesh(tmp_path / "a.msh", script, dimension, **options), words)


def test_a_wrong_unit_or_size_is_refused(tmp_path, monkeypatch):
    mesh = write_mesh(tmp_path / "a.msh", SQUARE.replace("90", "400"))
    for unit, words in (
        ("m", "400 m wide"),
        ("um", "0.0004 m wide"),
        ("kg", "mesh.unit"),
        ("dm", "3 m from the exposed"),
    ):
        with pytest.raises(chlordeck.InputError, match=words.replace("3 m", r"3(\.\d+)? m")):
            chlordeck.load_scenario(write_scenario(mesh), {"mesh.unit": unit})
    monkeypatch.setattr(mesh_checks, "MAX_UNKNOWNS", 100)
    refused(mesh, "past the limit of 100")


def test_parts_that_are_not_joined_or_overlap_are_refused(tmp_path):
    refused(layers(tmp_path, join=""), "2 pieces that share no nodes")
    more = 'Physical Curve("exposed") += Curve In BoundingBox{-1, 99, -1, 21, 101, 1};'
    refused(layers(tmp_path, "", more), r"they meet near \(10, 20\)")
    materials = {name: {"diffusion": "1e-12 m^2/s"} for name in ("patch", "all")}
    refused(layers(tmp_path, more='Physical Surface("all") = {1, 2};'), "both", materials=materials)


@pytest.mark.parametrize(("place", "words"), [("10 0", "flat cell"), ("55 57", "inverted cell")])
def test_a_flat_or_inverted_cell_is_named(place, words, tmp_path):
    mesh = write_mesh(tmp_path / "a.msh", SQUARE + "Transfinite Surface{1};", MshFileVersion=2.2)
    lines = mesh.read_text().split("\n")
    near = [
        len(p := line.split()) == 4 and np.allclose(np.float64(p[1:]), [10, 10, 0])
        for line in lines
    ]
    lines[near.index(True)] = f"{lines[near.index(True)].split()[0]} {place} 0"
    mesh.write_text("\n".join(lines))
    refused(mesh, rf"{words}s?: element \d+ at \(")


def test_a_script_is_never_run(tmp_path):
    script = f'Printf("ran") > "{tmp_path / "ran"}";\n'
    (tmp_path / "a.msh").write_text(script)
    refused(tmp_path / "a.msh", "not a Gmsh mesh")
    (tmp_path / "b.msh.opt").write_text(script)
    solved(write_mesh(tmp_path / "b.msh", SQUARE))
    assert not (tmp_path / "ran").exists()


def test_cells_too_large_for_the_cover_get_a_warning(tmp_path, caplog):
    with caplog.at_level(logging.WARNING, "chlordeck"):
        solved(write_mesh(tmp_path / "fine.msh", SQUARE))
        assert not caplog.text
        solved(write_mesh(tmp_path / "coarse.msh", SQUARE.replace("= 10", "= 3")))
    assert 'mm over "corner"' in caplog.text


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    path = tmp_path_factory.mktemp("meshes") / "a.msh"
    return [
        write_mesh(path, SQUARE, MshFileVersion=version, Binary=binary).read_bytes()
        for version in (2.2, 4.1)
        for binary in (0, 1)
    ]


@given(st.integers(0, 2**32))
def test_a_damaged_file_gives_a_message_and_never_a_crash(files, seed):
    random = np.random.default_rng(seed)
    for content in files * 4:
        start = random.integers(pick := random.choice([600, len(content)]))
        junk = (
            random.choice(list(b"0123456789 -\n\xff\0"), random.integers(4)).astype("u1").tobytes()
        )
        try:
            found = msh.parse(
                content[:start] + junk + content[start + random.choice([0, 1, 4, pick]) :]
            )
        except ValueError as problem:
            assert str(problem).startswith(("is ", "has ", "holds "))
        else:
            assert all(block.nodes.max() < len(found.points) for block in found.blocks)


SLAB = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 100, 150};
Physical Surface("concrete") = Surface{:};
Point(20) = {30, 50, 0};
Physical Point("corner") = {20};
Transfinite Curve{1} = 7; Transfinite Curve{2, 4} = 10; Transfinite Curve{3} = 7;
"""
TOP = 'Physical Curve("exposed") = {1};'
PATCH = """
Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0}; Point(3) = {100, 0, 0}; Point(4) = {100, 150, 0};
Point(5) = {0, 150, 0}; Point(6) = {0, 50, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
Line(6) = {6, 1};
Curve Loop(1) = {1:6}; Plane Surface(1) = {1};
Physical Surface("concrete") = {1}; Physical Curve("exposed") = {1};
Physical Point("corner") = {6};
MeshSize{:} = 14; MeshSize{2} = END;
"""
HOLE = """
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 100, 150}; Disk(2) = {50, 58, 0, 8};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Physical Surface("concrete") = {3};
Physical Curve("exposed") = Curve In BoundingBox{-1, -1, -1, 101, 1, 1};
Physical Curve("corner") = Curve In BoundingBox{40, 40, -1, 60, 70, 1};
MeshSize{:} = 12;
"""


@pytest.mark.parametrize(
    ("script", "order", "words"),
    [
        (PATCH.replace("END", "14"), 1, 'where "exposed" ends, at (10, 0)'),
        (PATCH.replace("END", "1"), 1, ""),
        (HOLE, 1, "polygon"),
        (HOLE, 2, ""),
        (HOLE + 'Physical Curve("exposed") += Curve{:};', 2, '0 mm from "exposed"'),
    ],
    ids=lambda value: str(value)[-12:].strip(),
)
def test_what_spoils_the_accuracy_gets_a_warning(script, order, words, tmp_path, caplog):
    mesh = write_mesh(tmp_path / "a.msh", script, ElementOrder=order, MeshSizeFromPoints=1)
    chlordeck.load_scenario(write_scenario(mesh))
    assert words in caplog.text if words else not caplog.text


def test_coarse_cells_under_a_front_warn_and_start_no_corrosion_ahead_of_it(tmp_path, caplog):
    binding = {"isotherm": "freundlich", "alpha": 1.05, "beta": 0.36, "porosity": 0.08}
    tables = {
        "concentration_unit": "kg/m^3",
        "concrete": {"diffusion": "1e-12 m^2/s", "binding": binding},
        "exposure": {"surface_chloride": 4.0},
        "bars": {"corner": {"threshold": 0.2}},
        "analysis": {"horizon": "200 year", "step": "1 year"},
    }
    mesh = write_mesh(tmp_path / "a.msh", SLAB + TOP)
    bar = chlordeck.solve(write_scenario(mesh, **tables)).bars["corner"]
    assert "binding makes a sharp front" in caplog.text
    assert (np.diff(bar.concentration) >= 0).all()
    ages = np.arange(1.0, 200)
    exact = series.with_binding(
        lambda s: 1.05 * s**0.36, 0.08, 0, 4, 0.05, 1e-12 * series.YEAR * ages
    )
    assert bar.initiation_year == pytest.approx(ages[(exact > 0.2).argmax()], rel=0.15)


def test_a_program_that_finalizes_gmsh_can_still_solve():
    before = chlordeck.solve("marine-pier").bars["main"].initiation_year
    if hasattr(gmsh := load_gmsh(), "isInitialized"):
        gmsh.finalize()
    assert chlordeck.solve("marine-pier").bars["main"].initiation_year == before
