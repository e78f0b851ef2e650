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
FIRST_SEEDS = {"history": 5000, "membrane": 6000}  # and for these kinds, on others than they get
COUNTS = {"boundary": 300, "strip": 200, "codes": 100, "seasons": 20, "membrane": 40}
COUNTS |= {"column": 200, "bar": 200, "crossed": 30}
COUNTS |= {"binding": 200, "cracked-binding": 30, "member-binding": 20}
COUNTS |= {"overlay": 200, "cracked-overlay": 60, "barred-overlay": 30, "sealing": 40, "sealer": 40}
COUNTS |= {"binding-overlay": 30, "history": 60}
COUNTS |= {"debonding": 40, "cracked-debonding": 10, "barred-debonding": 4}
COUNTS |= {"mats": 15, "cracked-mats": 6}


def differences(kind, seed):
    """The worst share and the worst initiation, each with its allowance and then without."""
    if kind in extreme_members.KINDS:
        share, plain_share, age = extreme_members.differences(kind, seed)
        return share, plain_share, age, age
    if kind in extreme_repairs.KINDS:
        share, age, plain_age = extreme_repairs.differences(kind, seed)
    else:
        share, age, plain_age = extreme_decks.differences(kind, seed, 2.0)
    return share, share, age, plain_age


if __name__ == "__main__":
    passed = True
    for kind, count in (dict(each.split("=") for each in sys.argv[1:]) or COUNTS).items():
        with threadpool_limits(1):
            first = FIRST_SEEDS.get(kind, FIRST_SEED)
            seeds = range(first, first + int(count))
            found = np.array([differences(kind, seed) for seed in seeds])
        shares, plain, ages, plain_ages = found.T
        stated = (extreme_members.KINDS | extreme_repairs.KINDS).get(
            kind, [{"membrane": 0.015, "history": 0.005}.get(kind, 0.003)]
        )[0]
        passed &= shares.max() < stated and ages.max() < 1
        line = (
            f"{kind}, {count}: median {np.median(plain):.4f}, worst {shares.max():.4f} (seed "
            f"{seeds[shares.argmax()]}); initiation at worst {ages.max():.2f} of its tolerance "
            f"(seed {seeds[ages.argmax()]})"
        )
        if (plain != shares).any():
            over = sum(plain > stated)
            line += f"; with no allowance for a front {plain.max():.4f}, and {over} over"
        if (plain_ages != ages).any():
            line += (
                f"; with no allowance on the threshold {plain_ages.max():.2f} (seed "
                f"{seeds[plain_ages.argmax()]}), and {sum(plain_ages > 1)} over"
            )
        print(line, flush=True)
    sys.exit(not passed)
