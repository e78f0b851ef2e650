"""The nonlinear reference deck `rising-diffusion`, by FESTIM 2.1 and by chlordeck in turn.

    micromamba create -p ./festim -c conda-forge festim=2.1
    python benchmarks/festim_peer.py ./festim/bin/python

FESTIM gets the half cell, a mesh that is graded to the crack's tip with a line at the bar,
quadratic elements, growing steps and its compiled forms. Its backward Euler steps are then doubled
until it is as accurate. The same is done with Richardson's extrapolation, which a user could add.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

CASE = Path(__file__).parents[1] / "tests/models/rising-diffusion"
KNOWN = json.loads(CASE.with_suffix(".json").read_text())
EXACT, TIMES = np.array(KNOWN["bars"]["black"]["concentration"]), KNOWN["times_year"]
DIFFUSION, GAIN, DEPTH, COVER = 1e-12 * 365.25 * 86400, 3.0, 0.03, 0.06
X = np.append(0, np.geomspace(2e-4, 0.25, 9))
BELOW_TIP = np.array([0, 0.2, 0.8, 3, 9, 18, 30, 44, 64, 100, 170]) / 1000  # one is at the bar
Y = np.append(DEPTH - np.geomspace(DEPTH, 2e-4, 6), DEPTH + BELOW_TIP)


def by_festim(steps):
    import dolfinx
    import festim
    from mpi4py import MPI

    class Rising(festim.Material):
        def get_diffusion_coefficient(self, mesh, temperature, species=None):
            return DIFFUSION * (1 + GAIN * species.solution)

    cells = len(X) - 1, len(Y) - 1
    mesh = dolfinx.mesh.create_unit_square(
        MPI.COMM_SELF, *cells, dolfinx.mesh.CellType.quadrilateral
    )
    for axis, line in enumerate((X, Y)):
        mesh.geometry.x[:, axis] = line[np.rint(mesh.geometry.x[:, axis] * cells[axis]).astype(int)]
    wet = festim.SurfaceSubdomain(
        1, locator=lambda x: (x[1] < 1e-9) | ((x[0] < 1e-9) & (x[1] < DEPTH + 1e-9))
    )
    chloride = festim.Species("chloride")
    problem = festim.HydrogenTransportProblem(
        mesh=festim.Mesh(mesh),
        subdomains=[festim.VolumeSubdomain(1, Rising(D_0=1.0, E_D=0.0)), wet],
        species=[chloride],
        temperature=300.0,
        boundary_conditions=[festim.FixedConcentrationBC(wet, 1.0, chloride)],
        settings=festim.Settings(1e-10, 1e-3, final_time=50, element_degree=2, stepsize=1.0),
    )
    problem.show_progress_bar = False
    problem.initialise()
    point = np.array([[0.0, COVER, 0.0]])
    nearby = dolfinx.geometry.compute_collisions_points(dolfinx.geometry.bb_tree(mesh, 2), point)
    found = []
    for age in np.union1d(50 * (np.arange(1, steps + 1) / steps) ** 2, TIMES):
        problem.dt.value = age - problem.t.value
        problem.iterate()
        if age in TIMES:
            found.append(problem.u.sub(0).eval(point, nearby.links(0)[:1])[0])
    return np.array(found)


def extrapolated(steps):
    return 2 * by_festim(steps) - by_festim(steps // 2)


METHODS = {"FESTIM": by_festim, "extrapolated": extrapolated}


def timed(solve):
    """The error and the least of three times, after a first solve has compiled the forms."""
    error, times = abs(solve() - EXACT).max(), []
    for _ in range(3):
        start = time.process_time()
        solve()
        times.append(time.process_time() - start)
    return float(error), min(times)


def compare(python):
    import textbook

    import chlordeck

    textbook.solve()
    start = time.process_time()
    textbook.solve()
    yardstick = time.process_time() - start
    scenario = chlordeck.load_scenario(CASE.with_suffix(".toml"), model=CASE.with_suffix(".py"))
    rows = {
        "chlordeck": timed(lambda: chlordeck.evaluate(scenario, {}).bars["black"].concentration)
    }
    for method in METHODS:
        for steps in 30 * 2 ** np.arange(7):
            command = [python, __file__, "--steps", str(steps), method]
            printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            rows[f"{method}, {steps} steps"] = error, _ = json.loads(printed.splitlines()[-1])
            if error <= rows["chlordeck"][0]:
                break
    for name, (error, seconds) in rows.items():
        print(f"{name:26} error {error:.4f}   {seconds / yardstick:.2f} textbook decks")


if __name__ == "__main__":
    if sys.argv[1] == "--steps":
        print(json.dumps(timed(lambda: METHODS[sys.argv[3]](int(sys.argv[2])))))
    else:
        compare(sys.argv[1])
