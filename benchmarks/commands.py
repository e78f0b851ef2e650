"""The wait for whole commands on all cores, in units of one textbook deck in the same minute.

`python benchmarks/commands.py WORD` runs only the commands with that word in their name.
"""

import os
import sys
import tempfile

import numpy as np
import textbook
from scaling import measure
from speed import seconds
from threadpoolctl import threadpool_limits

DESIGN = ["--vary", "deck.cover", "--life", "50 year", "--pf", "0.4", "--samples", 2000]
#: Each with its arguments and its number of rounds.
COMMANDS = {
    "run thesis --samples 10": (["run", "thesis", "--samples", 10, "-o", "few.h5", "--force"], 7),
    "run thesis": (["run", "thesis", "--force"], 5),
    "report of run thesis": (["report", "thesis.h5", "--force"], 5),
    "design of the cover of thesis": (["design", "thesis", *DESIGN], 5),
    "reproduce konecny2007": (["reproduce", "konecny2007", "--force"], 2),
}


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
        main(COMMANDS, sys.argv[1:])
