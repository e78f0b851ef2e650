"""The wait for whole commands on all cores, in units of one textbook deck in the same minute.

`python benchmarks/commands.py WORD` runs only the commands with that word in their name.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import textbook
from scaling import measure
from speed import seconds
from threadpoolctl import threadpool_limits

DESIGN = ["--vary", "deck.cover", "--life", "50 year", "--pf", "0.4", "--samples", 2000]
SOUND = ["--set", "cracks=none", "--set", "bars.epoxy=none", "--set", "analysis.solver=analytic"]
TABLE = ["thesis", *SOUND, "--samples", 1000, "--force", "--cases"]
#: Each with its arguments and its number of rounds.
COMMANDS = {
    "run thesis --samples 10": (["run", "thesis", "--samples", 10, "-o", "few.h5", "--force"], 7),
    "run thesis": (["run", "thesis", "--force"], 5),
    "report of run thesis": (["report", "thesis.h5", "--force"], 5),
    "design of the cover of thesis": (["design", "thesis", *DESIGN], 5),
    "1,000 cases": (["sweep", *TABLE, "1000.csv", "-o", "few-cases.h5"], 3),
    "10,000 cases": (["sweep", *TABLE, "10000.csv", "-o", "many-cases.h5"], 1),
    "reproduce konecny2007": (["reproduce", "konecny2007", "--force"], 2),
}


def write_cases(count):
    values = np.random.default_rng(0).uniform((60, 0.4, 5), (90, 0.8, 70), (count, 3)).round(2)
    rows = (f"bridge {k}," + ",".join(map(str, row)) for k, row in enumerate(values))
    header = "name,deck.cover.mean (mm),exposure.surface_chloride,analysis.age (year)"
    Path(f"{count}.csv").write_text("\n".join([header, *rows]))


def unit():
    return np.median([seconds(textbook.solve, 1) for _ in range(3)])


def main(commands, words):
    measure("run", "thesis")  # fills the caches, and leaves the file to report on
    before = unit()
    print(f"{'':32}{'s':>6}{'MB':>6}   textbook decks: median (range)")
    for name, (arguments, rounds) in commands.items():
        if not all(word in name for word in words):
            continue
        waits, peaks, ratios = [], [], []
        for _ in range(rounds):
            wait, peak = measure(*arguments)
            waits.append(wait)
            peaks.append(peak)
            after = unit()
            ratios.append(2 * waits[-1] / (before + after))
            before = after
        shown = "{:.1f} ({:.1f} to {:.1f})".format(*np.quantile(ratios, [0.5, 0, 1]))
        print(f"{name:32}{np.median(waits):6.1f}{max(peaks):6.0f}   {shown}", flush=True)


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed program has its bytecode
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        os.chdir(scratch)
        write_cases(1000)
        write_cases(10_000)
        main(COMMANDS, sys.argv[1:])
