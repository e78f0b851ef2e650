"""How whole commands scale: `python benchmarks/scaling.py [PART …]`."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import pier

import chlordeck
from chlordeck.inputs.scenario.realization import nominal_member
from chlordeck.meshes.own_mesh import users_mesh
from chlordeck.sampling.ranks import launcher
from chlordeck.sampling.ranks.chunks import Chunk, solve_chunk
from chlordeck.sampling.store import draft, writer
from chlordeck.sampling.store.layout import Case
from chlordeck.solvers.cost import member_cost

PROGRAM = [sys.executable, "-P", "-m", "chlordeck"]


def measure(*arguments, under=(), code=0, out=subprocess.DEVNULL):
    """Wall seconds, and the peak memory (MB) of the largest process."""
    start = time.perf_counter()
    quiet = {"stdout": out, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(
        [*under, *PROGRAM, *map(str, arguments)], env=launcher._OPEN_MPI | os.environ, **quiet
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == code, arguments
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def start():
    for name, arguments, code in (
        ("--help", ["--help"], 0),
        ("a scenario error", ["run", "thesis", "--set", "deck.cover=75"], 2),
    ):
        print(f"{name}: {sorted(measure(*arguments, code=code)[0] for _ in range(5))[2]:.2f} s")


def ranks():
    for name, count in (("thesis", 50_000), ("konecny2017-membrane", 3000)):
        command = ["run", name, "--samples", count, "--force", "-n"]
        first, two, second = (measure(*command, n)[0] for n in (1, 2, 1))
        print(
            f"{name}, {count:,} samples: {first:.0f} and {second:.0f} s on one rank, {two:.0f} s "
            f"on two: {(first + second) / 2 / two:.2f} times"
        )


def cores():
    """What two cores give on this machine at best: two unconnected runs of half the samples."""
    command = ["run", "thesis", "--samples", 25_000, "--force", "-n", 1, "-o"]
    with ThreadPoolExecutor(2) as pool:
        slower = max(pool.map(lambda name: measure(*command, name)[0], ("a.h5", "b.h5")))
    print(f"two unconnected runs of 25,000 samples at once: {slower:.0f} s")


def samples():
    for name, least in (("thesis", 5000), ("thesis-1d", 100_000)):
        for count in (least, 10 * least):
            command = ["run", name, "--samples", count, "--force", "-n", 1, "-o", f"{count}.h5"]
            print("{}, {:,} samples: {:.1f} s, {:.0f} MB".format(name, count, *measure(*command)))
    for count in (10**5, 10**6):
        print(
            "report, {:,} samples: {:.0f} s, {:.0f} MB".format(
                count, *measure("report", f"{count}.h5")
            )
        )


def store():
    """The first rank's own work per message: unpacking a chunk and writing it, syncs included."""
    total = 2_000_000
    scenario = chlordeck.load_scenario("thesis", {"analysis.samples": total})
    path = Path("writer.h5")
    case = Case(scenario)
    for size in (1, 300, 3000):
        message = pickle.dumps(solve_chunk(case, Chunk(0, 0, size)))
        with ExitStack() as stack:
            target = writer.open_writer(draft.create(path, [case], sweep=False), stack)
            starts = range(0, min(total - size, 20_000 * size), size)
            began = time.perf_counter()
            for first in starts:
                solved = pickle.loads(message)
                target.write(0, first, solved.rows, solved.routes)
            target.save()
            rate = len(starts) / (time.perf_counter() - began)
        print(f"chunks of {size:,}: {rate:,.0f} chunks and {rate * size:,.0f} samples per second")


def memory():
    """The estimate that refuses a deck, beside what the deck adds to the peak of a small one."""
    for name, refinement in (
        ("thesis-nominal", 16),
        ("konecny2017-membrane-nominal", 5),
        ("thesis-bars", 2),
    ):
        scenario = chlordeck.load_scenario(name)
        for flags in ([],) if scenario.tables.deck.bar_obstructs else (["--fast"], []):
            small, large = (
                measure("solve", name, *flags, "--set", f"analysis.refinement={each}")[1]
                for each in (1, refinement)
            )
            cost = member_cost(
                nominal_member(scenario), scenario.times, refinement, by_dolfinx=not flags
            )
            print(
                f"{name} {' '.join(flags)}, {cost.unknowns:,} unknowns: {large - small:.0f} MB, "
                f"estimated {cost.memory / 2**20:.0f} MB"
            )


def mesh():
    """A block in 3-D: a tenth of a million unknowns, and a million on one and on two ranks."""
    found = launcher.start_ranks(2, [], threading.Event(), print)
    small, large = (pier.write(Path.cwd(), unknowns) for unknowns in (100_000, 1_050_000))
    measure("solve", small)  # compiles the forms
    for path, count in ((small, 1), (large, 1), (large, 2)):
        with Path("answer.json").open("w") as answer:
            seconds, memory = measure(
                "solve", path, "--json", under=[found, "-n", str(count)], out=answer
            )
        result = json.loads(Path("answer.json").read_text())
        error = abs(
            result["bars"]["corner"]["concentration"] - pier.exact(result["times_year"])
        ).max()
        unknowns = users_mesh(nominal_member(chlordeck.load_scenario(path))).unknowns
        print(
            f"{unknowns:,} unknowns, {count} ranks: {seconds:.1f} s, {memory:.0f} MB in the "
            f"largest, error {error:.1g}",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for part in (start, ranks, cores, samples, store, memory, mesh):
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part()
