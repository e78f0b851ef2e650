"""Every short cut gives what DOLFINx does, and none is taken for a part that it does not list."""

import functools
import inspect
import json
from dataclasses import dataclass

import h5py
import numpy as np
import pytest
from conftest import assert_same_results, deck, with_parts

import chlordeck
from chlordeck.inputs.scenario import realization
from chlordeck.physics.binding import BindingModel
from chlordeck.physics.exposure import Exposure
from chlordeck.physics.member import Obstacle
from chlordeck.physics.model import Model
from chlordeck.physics.repairs import Event, Repair
from chlordeck.physics.shapes import Deck
from chlordeck.sampling.draws.samples import draw
from chlordeck.sampling.store import layout
from chlordeck.solvers import routes
from chlordeck.solvers.batch import Batch, Method
from chlordeck.solvers.solving import solve_batch

ROUTES = [routes.ANALYTIC, *routes.SHORT_CUTS]
MONTHS = [f"{t} degC" for t in (0, 1, 5, 11, 17, 22, 25, 24, 20, 14, 9, 3)]


def random_scenario(random, in_3d, model=None):
    """Any features may meet. The checks refuse some combinations."""

    def around(value, unit=""):
        low = value * random.uniform(0.7, 1.0)
        law = {"dist": "uniform", "min": low, "max": 1.4 * low}
        return law | {"unit": unit} if unit else law

    def maybe_random(value, unit):
        return around(value, unit) if random.random() < 0.3 else f"{value} {unit}"

    overlay = {"age": "12 year", "milling": "20 mm", "thickness": "35 mm"}
    isotherm = [("langmuir", 0.4, 0.1), ("freundlich", 1.0, 0.5), ("linear", 0.2, None)]
    name, alpha, beta = isotherm[random.integers(3)]
    binding = {"isotherm": name, "alpha": alpha, "beta": beta, "porosity": 0.1}
    cracks = {"depth": maybe_random(30, "mm"), "spacing": "0.4 m", "offset": around(0.5)}
    features = [
        (0.3, {"cracks": cracks | {"model": "boundary"}}),
        (0.3, {"cracks": cracks | {"model": "strip", "width": "0.1 mm"}}),
        (0.4, {"concrete.ageing": around(0.3)}),
        (0.3, {"concrete.initial_chloride": 0.3}),
        (0.3, {"exposure.build_up": maybe_random(8, "year")}),
        (0.1, {"sealer": {"efficiency": 0.8, "life": "3 year", "applications": 2}}),
        (0.2, {"exposure.convection_zone": "8 mm"}),
        (0.1, {"exposure.temperature": MONTHS, "concrete.temperature_sensitivity": "4800 K"}),
        (0.1, {"membrane": {"defect_spacing": "0.4 m", "defect_growth": "20 mm/year"}}),
        (0.2, {"overlays.a": overlay | {"diffusion": maybe_random(1e-12, "m^2/s")}}),
        (0.1, {"crack_sealing": {"age": "4 year", "life": "10 year"}}),
        (
            0.1,
            {"present_profile": {"age": "9 year", "depths": ["0 m", "6 cm"], "chloride": [4, 0]}},
        ),
        (0.25, {"concrete.binding": binding}),
        (
            0.4,
            {"bars.epoxy": {"threshold": 1.0, "holidays": "3 / m", "holiday_offset": around(0.5)}},
        ),
        (0.15, {"analysis.solver": "analytic", "deck.thickness": "2 m"}),
    ]
    base = {
        "concentration_unit": "kg/m^3",
        "deck": {"thickness": "220 mm", "cover": maybe_random(50, "mm")},
        "concrete": {"diffusion": around(5e-12, "m^2/s")},
        "exposure": {"surface_chloride": around(6)},
        "bars": {"black": {"threshold": around(1.2)}},
        "analysis": {"horizon": "30 year", "step": "3 year"},
    }
    chosen = [changes for chance, changes in features if random.random() < chance]
    if in_3d:  # DOLFINx takes minutes over the months of a strip there
        chosen = [changes for changes in chosen if "exposure.temperature" not in changes]
        base["deck"] |= {"bar_obstructs": True, "bar_diameter": "20 mm", "bar_spacing": "100 mm"}
    changes = {key: value for each in chosen for key, value in each.items()}
    return chlordeck.load_scenario(base, changes, model=model)


def accepted_by(route, seed):
    random = np.random.default_rng([seed, ROUTES.index(route)])
    while True:
        try:
            scenario = random_scenario(random, in_3d=Obstacle in route.parts)
        except chlordeck.InputError:
            continue
        batch = Batch(scenario, draw(scenario, 0, 2), np.arange(2), Method(sharing=True))
        if [taken for taken, _ in routes.assign(batch)] == [route]:
            return batch


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in range(1, 10))]
)
@pytest.mark.parametrize("route", ROUTES, ids=[f"{k}-{each.name}" for k, each in enumerate(ROUTES)])
def test_every_route_agrees_with_dolfinx_on_what_it_accepts(route, seed):
    batch = accepted_by(route, seed)
    ours = solve_batch(batch.scenario, batch.values, batch.method)
    general = solve_batch(batch.scenario.with_changes({"analysis.solver": "dolfinx"}), batch.values)
    assert (ours.routes, general.routes) == ((route.name,), ("dolfinx",))
    members = batch.members
    accuracy = (
        0.015 if members.membrane else 0.005 if members.binding or members.treatments else 0.003
    )
    rise = members.surface - members.initial
    assert (abs(ours.concentration - general.concentration) / rise).max() < accuracy
    ages = np.minimum([ours.initiation, general.initiation], 30)
    assert ages[0] == pytest.approx(ages[1], rel=0.03, abs=0.25)


@pytest.mark.parametrize(
    ("changes", "route", "meshes"),
    [
        ({}, "swept", [("swept", 3), ("dolfinx", 2)]),
        ({"cracks.model": "strip", "cracks.width": "0.01 mm"}, "dolfinx", [("dolfinx", 2)]),
        ({"deck.bar_obstructs": False, "exposure.build_up": "5 year"}, "lattice", [("lattice", 2)]),
    ],
)
def test_a_result_names_the_route_whose_solver_solved_it(changes, route, meshes, monkeypatch):
    """A closed crack leaves a plane section. So does the uncracked reference of a swept deck."""
    from chlordeck.solvers.dolfinx import solver as general

    called = []
    for name, module in {
        "swept": routes.swept,
        "lattice": routes.lattice,
        "dolfinx": general,
    }.items():

        def noting(problem, *others, name=name, solve=module.solve):
            called.append((name, 3 if problem.member.cracks and problem.member.obstacle else 2))
            return solve(problem, *others)

        monkeypatch.setattr(module, "solve", noting)
    assert chlordeck.solve(deck("bar-crack", changes), fast=True).route == [route]
    assert called == meshes


class Same(Model):
    pass


@dataclass(frozen=True)
class Steady(Exposure):
    pass


@dataclass(frozen=True)
class Nothing(Repair):
    def events(self):
        return [Event(5.0)]


@dataclass(frozen=True, kw_only=True)
class Slab(Deck):
    pass


def add_unknown(part, monkeypatch):
    """Each changes no number, so the result is known."""
    if part == "member":
        monkeypatch.setattr(realization, "Deck", Slab)
    elif part == "repair":
        monkeypatch.setattr(realization, "realize_repairs", lambda *_: (Nothing(),))
    else:
        with_parts(monkeypatch, **{part: {"model": Same(), "exposure": Steady()}[part]})


@pytest.mark.parametrize("part", ["model", "exposure", "repair", "member"])
@pytest.mark.parametrize("route", ROUTES, ids=[f"{k}-{each.name}" for k, each in enumerate(ROUTES)])
def test_an_unknown_part_switches_every_short_cut_off(route, part, monkeypatch):
    known = accepted_by(route, 0)
    add_unknown(part, monkeypatch)
    batch = Batch(known.scenario, known.values, known.numbers, known.method)
    if route is routes.ANALYTIC:
        with pytest.raises(chlordeck.InputError, match="only plain diffusion"):
            list(routes.assign(batch))
    else:
        assert [taken for taken, _ in routes.assign(batch)] == [routes.DOLFINX]


@pytest.mark.parametrize("part", ["model", "exposure", "repair", "member"])
def test_an_unknown_part_that_changes_nothing_gives_the_known_result(part, monkeypatch):
    known = chlordeck.evaluate(deck("boundary-nominal"), {"deck.cover": [0.06]})
    add_unknown(part, monkeypatch)
    found = chlordeck.evaluate(deck("boundary-nominal"), {"deck.cover": [0.06]})
    assert (known.route, found.route) == (["lattice"], ["dolfinx"])
    assert found.to_pandas().to_numpy() == pytest.approx(known.to_pandas().to_numpy(), 0.01, 0.002)


def test_an_edit_to_the_built_in_equation_reaches_every_command(tmp_path, monkeypatch):
    before, transport = chlordeck.solve("thesis-nominal").bars["black"], Model.transport
    monkeypatch.setattr(Model, "transport", lambda self, s: 2 * transport(self, s))
    scenario = chlordeck.load_scenario("thesis-nominal")
    found = [
        chlordeck.solve(scenario, fast=True).bars["black"].uncracked.initiation_year,
        chlordeck.evaluate(scenario, {}).bars["black"].uncracked.initiation_year[0],
        chlordeck.run(scenario, samples=2, ranks=1).bars["black"].uncracked.service_life_year,
    ]
    assert found == pytest.approx([before.uncracked.initiation_year / 2] * 3, rel=0.005)


@pytest.mark.parametrize(
    ("before", "after", "route"),
    [
        (
            "        import ufl\n",
            '        """Two\nlines."""\n# A note.\n        import ufl\n',
            "lattice",
        ),
        ("return s.chloride", "return (  # the unknown\n s.chloride)", "lattice"),
        ("return s.diffusion *", "return 2 * s.diffusion *", "dolfinx"),
        ("import ufl\n", "import ufl\n        s.diffusion *= 2\n", "dolfinx"),
        ("    def total", "    @functools.wraps(fixed)\n    def total", "dolfinx"),
    ],
)
def test_only_an_edit_to_the_equation_switches_the_short_cuts_off(
    before, after, route, tmp_path, monkeypatch
):
    text = inspect.getsource(Model)
    assert before in text
    path = tmp_path / "edited.py"
    path.write_text(text.replace(before, after))
    names = vars(inspect.getmodule(Model)) | {"functools": functools}
    exec(compile(path.read_text(), path, "exec"), names)
    for method in ("total", "transport"):
        monkeypatch.setattr(Model, method, getattr(names["Model"], method))
    scenario = deck("boundary-nominal")
    taken = routes.assign(Batch(scenario, scenario.nominal(), None))
    assert [each.name for each, _ in taken] == [route]


@pytest.mark.parametrize("edited", [Model, BindingModel])
def test_an_edit_reaches_binding_too_and_is_not_resumed(edited, tmp_path, monkeypatch):
    scenario, transport = deck("freundlich"), edited.transport
    before = chlordeck.evaluate(scenario, {}).bars["black"].initiation_year
    chlordeck.run(scenario, tmp_path / "a.h5", samples=1, ranks=1)
    monkeypatch.setattr(edited, "transport", lambda self, s: 2 * transport(self, s))
    after = chlordeck.evaluate(deck("freundlich"), {}).bars["black"].initiation_year
    assert after == pytest.approx(before / 2, rel=0.02)
    with pytest.raises(chlordeck.InputError, match="equation has been edited"):
        chlordeck.run(scenario, tmp_path / "a.h5", samples=2, ranks=1, resume=True)


@pytest.mark.slow
def test_more_meshes_than_mpi_has_communicators_for(shell):
    options = ["--solver", "dolfinx", "--samples", 640, "-n", 1, "--set", "cracks=none"]
    assert shell.json("run", "thesis", *options)["samples"] == 640


def test_a_result_file_says_its_route_also_after_it_is_extended(tmp_path):
    path = tmp_path / "r.h5"
    assert chlordeck.run("thesis", path, samples=4, ranks=1).route == ["lattice"]
    assert chlordeck.run("thesis", path, samples=8, ranks=1, resume=True).route == ["lattice"]
    assert chlordeck.read_result(path).to_dict()["route"] == ["lattice"]
    with pytest.raises(chlordeck.InputError, match=r"analysis\.solver: was"):
        chlordeck.run("thesis", path, samples=8, ranks=1, resume=True, solver="dolfinx")


def test_every_route_has_a_place_in_a_result_file():
    assert {route.name for route in [*ROUTES, routes.DOLFINX]} == set(routes.NAMES)
    assert set(routes.NAMES) < set(layout.ROUTES)


def test_a_file_with_five_places_for_routes_is_whole_and_resumes(tmp_path):
    path = tmp_path / "r.h5"
    chlordeck.run("thesis", path, samples=4, ranks=1)
    with h5py.File(path, "r+") as file:
        names = file.pop("route")[:5]
        file["route"] = names
    assert chlordeck.read_result(path).route == ["lattice"]
    assert chlordeck.run("thesis", path, samples=8, ranks=1, resume=True).route == ["lattice"]
    chlordeck.run("thesis", tmp_path / "whole.h5", samples=8, ranks=1)
    assert_same_results(path, tmp_path / "whole.h5")


FEW = ["--samples", 8, "--solver", "dolfinx", "-n", 1]
SITE = 'concrete.factors.site={dist="lognormal",mean=1,cov=0.3,scope="structure"}'


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        ["sweep", "thesis", "--vary", "exposure.surface_chloride=0.5,0.6"],
        ["compare", "thesis", "strip-ageing", "--set", "analysis.horizon=20 year",
         "--set", "analysis.target_probability=0.1"],
        ["sensitivity", "thesis-nominal", "--set", SITE, "--set",
         'deck.cover={dist="uniform",min=50,max=80,unit="mm"}', "--samples", 64],
        ["assess", "thesis-nominal", "--set", SITE, "--structures", 256, "--samples", 64],
        ["design", "thesis-nominal", "--set", SITE, "--vary", "deck.cover", "--life", "20 year",
         "--pf", 0.5, "--samples", 24],
    ],
    ids=lambda command: command[0],
)  # fmt: skip
def test_every_command_that_samples_can_be_kept_to_dolfinx(command, shell):
    assert shell.json(*command[:2], *FEW, *command[2:])["route"] == ["dolfinx"]


@pytest.mark.slow
def test_dolfinx_gives_the_same_run_on_two_ranks_and_says_so_everywhere(shell, mpirun):
    command = ["run", "thesis", "--samples", 24, "--solver", "dolfinx"]
    assert "Route: dolfinx." in shell(*command, "-n", 1, "-o", "one.h5").out
    spread = shell(*command, "-o", "two.h5", "--json", under=mpirun(2))
    assert json.loads(spread.out)["route"] == ["dolfinx"]
    assert_same_results(shell.folder / "one.h5", shell.folder / "two.h5")
    assert "Route: dolfinx." in chlordeck.report(shell.folder / "two.h5").page.read_text("utf-8")
