"""Assessments and options on all cores, in units of one textbook deck in the same minute.

`python benchmarks/assessing.py WORD` runs only those with that word in their name.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import commands
import numpy as np
from scaling import measure
from threadpoolctl import threadpool_limits

STRUCTURES = Path(__file__).parents[1] / "tests/structures"
REHABILITATION = STRUCTURES.parent / "faults/rehabilitation"
ZONES = {"first": 0.9, "second": 1.2, "third": 1.5, "fourth": 1.8}  # their surface chloride
ZONE = """
[zones.{}]
area = "250 m^2"
exposure.surface_chloride = {{ dist = "lognormal", mean = {}, cov = 0.3 }}
"""


def mapped_deck(places):
    """Writes a sound deck with four zones, and a map of covers and potentials."""
    random = np.random.default_rng(0)
    name = f"map-{places}"
    y, x = np.divmod(np.arange(places), 100)
    zones = 4 * np.arange(places) // places
    covers = random.normal(56, 8, places)
    corrodes = random.random(places) < 0.1 * (1 + zones) * (56 / covers) ** 2
    volts = np.where(corrodes, random.normal(-400, 80, places), random.normal(-200, 60, places))
    rows = zip(x, y, np.array(list(ZONES))[zones], covers.round(1), volts.round(), strict=True)
    lines = ["x (m),y (m),zone,cover (mm),potential (mV)", *(",".join(map(str, r)) for r in rows)]
    Path(f"{name}.csv").write_text("\n".join(lines))
    text = (STRUCTURES / "map.toml").read_text().replace("map.csv", f"{name}.csv")
    text = text.replace('area = "60 m^2"\n', "").replace("independent_spots = 20\n", "")
    Path(f"{name}.toml").write_text(text + "".join(ZONE.format(*each) for each in ZONES.items()))
    return f"{name}.toml"


def tutorial():
    """Writes the tutorial's bridge and its map."""
    for name, path in (("bridge", "bridge.toml"), ("bridge-map.csv", "bridge-map.csv")):
        with Path(path).open("w") as file:
            measure("examples", name, out=file)
    return "bridge.toml"


def cracked_with_options():
    """Writes a cracked deck with an old overlay, cores, a map, chain drags and five options."""
    shutil.copytree(REHABILITATION, ".", dirs_exist_ok=True)
    parts = [Path(name).read_text() for name in ("cracked.toml", "five-options.toml")]
    Path("cracked-options.toml").write_text("\n".join(parts))
    return "cracked-options.toml"


def main(words):
    jobs = {
        "a sound deck in two zones": ["assess", STRUCTURES / "zones.toml"],
        "four zones, 10,000 places": ["assess", mapped_deck(10_000)],
        "four zones, 100,000 places": ["assess", mapped_deck(100_000)],
        "cores through an overlay": ["assess", STRUCTURES / "overlay-cores.toml"],
        "a core on a crack": ["assess", STRUCTURES / "crack-core.toml"],
        "five options": ["compare", STRUCTURES / "options.toml"],
        "the tutorial's options": ["compare", tutorial()],
        "a cracked deck with an overlay": ["assess", REHABILITATION / "cracked.toml"],
        "the cracked deck's options": ["compare", cracked_with_options()],
    }
    rounds = {name: 1 if name == "the cracked deck's options" else 3 for name in jobs}
    commands.main({name: ([*job, "--force"], rounds[name]) for name, job in jobs.items()}, words)


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch, threadpool_limits(1):
        os.chdir(scratch)
        main(sys.argv[1:])
