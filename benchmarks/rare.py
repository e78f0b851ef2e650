"""`reliability`: how often its interval holds the truth, and its cost on a cracked deck.

`python benchmarks/rare.py [SEEDS]`
"""

import statistics
import sys
import time
from pathlib import Path

import numpy as np
import textbook
from threadpoolctl import threadpool_limits

import chlordeck

TESTS = Path(__file__).parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from rare_cases import CASES, sampled  # noqa: E402

ROUNDS = 5


def seconds(action):
    start = time.perf_counter()
    found = action()
    return time.perf_counter() - start, found


def cracked_deck():
    ratios = []
    savings = []
    for seed in range(ROUNDS):
        yardstick = statistics.median(seconds(textbook.solve)[0] for _ in range(3))
        taken, result = seconds(
            lambda seed=seed: chlordeck.reliability(TESTS / "rare/cracked.toml", seed=seed, ranks=1)
        )
        bar = result.bars["black"]
        ratios.append(taken / yardstick)
        savings.append(1 / bar.pf / bar.cov**2 / result.solves)
    for label, values in (("textbook decks' time", ratios), ("times fewer solves", savings)):
        middle, low, high = np.quantile(values, [0.5, 0, 1])
        print(f"cracked, Pf {bar.pf:.0e}: {middle:,.0f} ({low:,.0f} to {high:,.0f}) {label}")


def coverage(seeds):
    for name, (dimensions, margin, truth) in CASES.items():
        runs = [sampled(dimensions, margin, seed)[1:] for seed in range(seeds)]
        pf, low, high = np.array([interval for interval, _ in runs]).T
        held = np.sum((low <= truth()) & (truth() <= high))
        solves = statistics.median(count for _, count in runs)
        print(
            f"{name}: Pf {truth():.1e}, held {held} of {seeds}, {solves:,.0f} solves, mean "
            f"{np.nanmean(pf) / truth():.2f} of the truth",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        cracked_deck()
        coverage(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
