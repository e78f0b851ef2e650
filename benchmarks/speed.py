"""Time per realization on one core, as ratios to the textbook script in the same run.

The contenders take turns over several rounds, so that a busy machine slows them alike. Our time
is that of a whole `chlordeck.run`: draws, solves, the uncracked references, the file and the
summary.

`python benchmarks/speed.py WORD` runs only `thesis` and the jobs with that word in their name.
"""

import functools
import json
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import peer
import textbook
from threadpoolctl import threadpool_limits

import chlordeck
from chlordeck.inputs.scenario.realization import realize
from chlordeck.sampling.draws.samples import draw
from chlordeck.solvers.batch import Method
from chlordeck.solvers.shared import sharing
from chlordeck.solvers.solving import solve_batch

ROUNDS = 5
MEMBRANE = {
    "defect_spacing": {"dist": "normal", "mean": 1, "sd": 0.1, "unit": "m"},
    "defect_growth": {"dist": "normal", "mean": 10, "sd": 1.65, "unit": "mm/year"},
}
MONTHS = (-0.4, 0.7, 5.3, 10.8, 16.6, 21.7, 24.7, 24.1, 20.1, 14.1, 8.6, 2.6)
SEASONS = {
    "exposure.temperature": [f"{month} degC" for month in MONTHS],
    "concrete.temperature_sensitivity": "4800 K",
}
WINTERS = {
    "exposure.history.ages": [f"{month} month" for month in (0, 3, 4, 10, 11, 12)],
    "exposure.history.factors": [1, 1, 0.1, 0.1, 1, 1],
    "exposure.history.repeats": True,
}
COVER = {"deck.cover": {"dist": "uniform", "min": 40, "max": 70, "unit": "mm"}}
BAR = {"deck.bar_diameter": {"dist": "uniform", "min": 12, "max": 25, "unit": "mm"}}
DEPTH = {"cracks.depth": {"dist": "uniform", "min": 10, "max": 70, "unit": "mm"}}
OVERLAY = {
    "overlays.first.age": {"dist": "uniform", "min": 8, "max": 20, "unit": "year"},
    "overlays.first.thickness": {"dist": "normal", "mean": 40, "sd": 4, "unit": "mm"},
    "concrete.diffusion": {"dist": "lognormal", "mean": 5.6e-12, "cov": 0.3, "unit": "m^2/s"},
}
STRIP = {"cracks.model": "strip", "cracks.width": "0.3 mm", "concrete.ageing": 0.3}
FREUNDLICH = {
    "concrete.binding": {"isotherm": "freundlich", "alpha": 1.05, "beta": 0.36, "porosity": 0.08}
}
DECKS = Path(__file__).parents[1] / "tests/decks"
FILES = tempfile.TemporaryDirectory()
MODELS = DECKS.with_name("models")


def reference(name, changes):
    return chlordeck.load_scenario(DECKS / f"{name}.toml", changes)


def with_model(name, changes):
    return chlordeck.load_scenario(MODELS / f"{name}.toml", changes, model=MODELS / f"{name}.py")


def daily():
    """The changes for a century of daily temperatures, with the same seasons and some noise."""
    days = np.arange("1921", "2021", dtype="datetime64[D]")
    months = days.astype("datetime64[M]").astype(int) % 12
    values = np.take(MONTHS, months) + np.random.default_rng(0).normal(0, 3, len(days))
    rows = [f"{day},{value:.1f}" for day, value in zip(days, values, strict=True)]
    path = Path(FILES.name) / "daily.csv"
    path.write_text("\n".join(["Date,Temperature (C)", *rows]))
    return SEASONS | {"exposure.temperature": {"file": str(path)}}


def bundled(name):
    return chlordeck.load_scenario(name, model=f"{name}.py")


JOBS = {
    "thesis": (chlordeck.load_scenario("thesis"), 5000),
    "thesis, --solver dolfinx": (
        chlordeck.load_scenario("thesis", {"analysis.solver": "dolfinx"}),
        500,
    ),
    "ageing, strip cracks": (chlordeck.load_scenario("strip-ageing"), 2000),
    "the same under a membrane": (
        chlordeck.load_scenario("strip-ageing", {"membrane": MEMBRANE}),
        150,
    ),
    "strips, monthly temperatures": (chlordeck.load_scenario("strip-ageing", SEASONS), 100),
    "strips, a century of daily ones": (chlordeck.load_scenario("strip-ageing", daily()), 100),
    "thesis, winter salt": (chlordeck.load_scenario("thesis", WINTERS), 100),
    "ageing strips, winter salt": (chlordeck.load_scenario("strip-ageing", WINTERS), 100),
    "cracked, with an overlay": (reference("overlay-on-crack", COVER | DEPTH | OVERLAY), 300),
    "the overlay cracked too": (reference("overlay-cracked", COVER | DEPTH | OVERLAY), 300),
    "obstructing bar": (reference("bar", COVER | BAR), 150),
    "round column with bars": (chlordeck.load_scenario("marine-pier"), 150),
    "binding, sound": (reference("freundlich", COVER), 150),
    "binding, cracked (Langmuir)": (reference("langmuir-crack", COVER | DEPTH), 30),
    "the same by Freundlich": (reference("langmuir-crack", COVER | DEPTH | FREUNDLICH), 10),
    "3-D deck": (reference("bar-crack", COVER | BAR | DEPTH), 5),
    "3-D deck, ageing strip": (reference("bar-crack", COVER | BAR | DEPTH | STRIP), 1),
    "3-D deck, one geometry": (chlordeck.load_scenario("thesis-bars"), 200_000),
    "model: rising diffusion": (with_model("rising-diffusion", COVER | DEPTH), 50),
    "model: two unknowns, cracked": (with_model("slow-binding", COVER | DEPTH), 50),
    "model: bundled wetting, drying": (bundled("wetting-drying"), 50),
    "model: bundled carbonation": (bundled("carbonating"), 100),
    "model: bundled macrocell": (bundled("macrocell"), 12),
    "model: a random field of D": (
        chlordeck.load_scenario(MODELS / "diffusion-field.toml", COVER),
        60,
    ),
}
PEER_DECKS = 200


def seconds(action, count):
    start = time.perf_counter()
    action()
    return (time.perf_counter() - start) / count


def peer_shares(scenario, values):
    rows = [{key: float(column[k]) for key, column in values.items()} for k in range(PEER_DECKS)]
    return np.array([peer.solve(realize(scenario, row), scenario.times) for row in rows])


def check_contenders(thesis, values):
    known = json.loads((DECKS / "boundary-nominal.json").read_text())
    error = abs(textbook.solve() - known["bars"]["black"]["concentration"]).max() / 0.6
    print(f"worst error of the textbook script: {error:.4f}")
    exact = solve_batch(thesis, values, Method(refinement=3)).concentration[0] / 0.6
    exposed = exact > 0
    for name, shares in (
        ("chlordeck", solve_batch(thesis, values).concentration[0] / 0.6),
        ("scikit-fem", peer_shares(thesis, values).transpose(1, 0, 2)),
    ):
        print(
            f"worst error of {name} on {PEER_DECKS} thesis decks: "
            f"{abs(shares - exact)[exposed].max():.4f}"
        )


def main(folder, words):
    jobs = {
        name: job for name, job in JOBS.items() if name == "thesis" or all(w in name for w in words)
    }
    thesis = JOBS["thesis"][0]
    values = draw(thesis, 0, PEER_DECKS)
    check_contenders(thesis, values)
    times = {name: [] for name in ("textbook", "scikit-fem, thesis", *jobs)}
    for seed in range(ROUNDS):
        times["scikit-fem, thesis"].append(seconds(lambda: peer_shares(thesis, values), PEER_DECKS))
        yardstick = []
        for name, (scenario, count) in jobs.items():
            yardstick.append(seconds(textbook.solve, 1))
            options = {"samples": count, "seed": seed, "ranks": 1, "force": True}
            job = functools.partial(chlordeck.run, scenario, folder / "run.h5", **options)
            sharing._responses.clear()  # so that every round pays for its one solve
            times[name].append(seconds(job, count))
        times["textbook"].append(statistics.median(yardstick))
    print(f"{'':30}{'ms':>9}   times faster than the textbook: median (range)")
    for name, measured in times.items():
        ratios = np.divide(times["textbook"], measured)
        shown = [
            f"{each:,.0f}" if each > 10 else f"{each:.2g}"
            for each in np.quantile(ratios, [0.5, 0, 1])
        ]
        print(f"{name:30}{1000 * np.median(measured):9.3f}   {{}} ({{}} to {{}})".format(*shown))
    print(
        "thesis against scikit-fem: "
        f"{np.median(np.divide(times['scikit-fem, thesis'], times['thesis'])):.1f} times faster"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        main(Path(scratch), sys.argv[1:])
