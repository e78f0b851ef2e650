"""The default solvers against refined solves, on seeded members from the model's corners.

`python benchmarks/accuracy.py [KIND=COUNT …]` exits with 1 if any is out of tolerance.
"""

import sys
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import extreme_decks
import extreme_members
import extreme_repairs

FIRST_SEED = 3000  # the solvers' constants were chosen on seeds below this
COUNTS = {"boundary": 300, "strip": 200, "codes": 100, "seasons": 20, "membrane": 40}
COUNTS |= {"column": 200, "bar": 200, "crossed": 30}
COUNTS |= {"binding": 200, "cracked-binding": 30, "member-binding": 20}
COUNTS |= {"overlay": 200, "cracked-overlay": 60, "barred-overlay": 30, "sealing": 40, "sealer": 40}


def differences(kind, seed):
    """The worst share, that share with no allowance for a front, and the worst initiation."""
    if kind in extreme_members.KINDS:
        return extreme_members.differences(kind, seed)
    if kind in extreme_repairs.KINDS:
        share, age = extreme_repairs.differences(kind, seed)
    else:
        share, age = extreme_decks.differences(kind, seed, 2.0)
    return share, share, age


if __name__ == "__main__":
    passed = True
    for kind, count in (dict(each.split("=") for each in sys.argv[1:]) or COUNTS).items():
        with threadpool_limits(1):
            seeds = range(FIRST_SEED, FIRST_SEED + int(count))
            shares, plain, ages = np.array([differences(kind, seed) for seed in seeds]).T
        stated = (extreme_members.KINDS | extreme_repairs.KINDS).get(
            kind, [0.015 if kind == "membrane" else 0.003]
        )[0]
        passed &= shares.max() < stated and ages.max() < 1
        print(
            f"{kind}, {count}: median {np.median(plain):.4f}, worst {shares.max():.4f} (seed "
            f"{seeds[shares.argmax()]}); initiation at worst {ages.max():.2f} of its tolerance "
            f"(seed {seeds[ages.argmax()]})"
            + f"; with no allowance for a front {plain.max():.4f}, and {sum(plain > stated)} over"
            * kind.endswith("binding"),
            flush=True,
        )
    sys.exit(not passed)
