"""The default fast path against a refined PETSc solve, on seeded decks from the model's corners.

`python benchmarks/accuracy.py [KIND=COUNT …]` exits with 1 if any deck is out of tolerance.
"""

import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from extreme_decks import differences

FIRST_SEED = 3000  # the solver's constants were chosen on seeds below this
COUNTS = {"boundary": 300, "strip": 200, "codes": 100, "membrane": 40}

if __name__ == "__main__":
    passed = True
    for kind, count in (dict(each.split("=") for each in sys.argv[1:]) or COUNTS).items():
        with threadpool_limits(1):
            seeds = range(FIRST_SEED, FIRST_SEED + int(count))
            shares, ages = np.array([differences(kind, seed, 2.0) for seed in seeds]).T
        passed &= shares.max() < (0.015 if kind == "membrane" else 0.003) and ages.max() < 1
        print(
            f"{kind}, {count} decks: median {np.median(shares):.4f}, worst {shares.max():.4f} "
            f"(seed {seeds[shares.argmax()]}); initiation at worst {ages.max():.2f} of its "
            f"tolerance (seed {seeds[ages.argmax()]})",
            flush=True,
        )
    sys.exit(not passed)
