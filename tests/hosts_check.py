"""Checks that a job over three hosts gives the numbers of one process. See docs/clusters.md.

    python tests/hosts_check.py LAUNCHER...

LAUNCHER is followed by a number of ranks and a command, as `mpiexec -hosts a,b,c -n` is. All hosts
must see the current folder.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np

PROGRAM = [sys.executable, "-m", "chlordeck"]
RUN = ["run", "thesis", "--samples", "6000"]
OWN_MESH = ["run", "own-mesh", "--samples", "12"]
OWN_MESH += ["--set", 'materials.patch.ageing={dist="uniform",min=0.2,max=0.4}']
SPLIT = ["solve", "own-mesh", "--set", "analysis.horizon=30 year", "--json"]
#: A split mesh sums in another order.
ROUNDING = 1e-7
#: Runs a command, and kills it on the rank $0 once the file `kill` exists.
MORTAL = """
if [ "${PMI_RANK:-${PMIX_RANK:-$SLURM_PROCID}}" = "$0" ]; then
  (while kill -0 $$ && [ ! -e kill ]; do sleep 0.1; done; kill -9 $$) >/dev/null 2>&1 &
fi
exec "$@"
"""


class Hosts:
    def __init__(self, launcher, folder):
        self.launcher, self.folder = launcher, folder

    def start(self, ranks, command):
        launch = [*self.launcher, str(ranks)] if ranks else []
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*launch, *command], cwd=self.folder, **pipes)

    def run(self, ranks, command):
        """With no ranks, it runs here without a launcher."""
        process = self.start(ranks, command)
        out, err = process.communicate(timeout=900)
        require(process.returncode == 0, f"{' '.join(command)} failed:\n{out}{err}")
        return out

    def samples(self, name):
        found = {}
        with h5py.File(self.folder / name, locking=False) as file:
            for group in ("inputs", "bars"):
                paths = []
                file[group].visit(paths.append)
                nodes = (file[group][path] for path in paths)
                found |= {n.name: n[()] for n in nodes if isinstance(n, h5py.Dataset)}
        return found

    def require_same(self, what, first, second):
        ours, theirs = self.samples(first), self.samples(second)
        different = [name for name in ours if not np.array_equal(ours[name], theirs[name])]
        require(ours and not different, f"{what}: {different} differ.")
        print(f"ok  {what}: {len(ours)} datasets are identical", flush=True)

    def done(self, name):
        try:
            with h5py.File(self.folder / name, locking=False) as file:
                return file["done"][()]
        except (OSError, KeyError):
            return np.zeros(1)


def require(condition, problem):
    if not condition:
        sys.exit(f"FAILED  {problem}")


def check_run(hosts, what, command, name):
    hosts.run(0, [*PROGRAM, *command, "-n", "1", "-o", f"{name}-alone.h5"])
    hosts.run(3, [*PROGRAM, *command, "-o", f"{name}-spread.h5"])
    hosts.require_same(what, f"{name}-alone.h5", f"{name}-spread.h5")


def check_resume(hosts, victim):
    name, trigger = f"killed-{victim}.h5", hosts.folder / "kill"
    command = [*PROGRAM, *RUN, "-o", name, "--resume"]
    job = hosts.start(3, ["sh", "-c", MORTAL, str(victim), *command])
    while job.poll() is None and hosts.done(name).sum() < 200:
        time.sleep(0.1)
    trigger.touch()
    job.communicate(timeout=120)
    trigger.unlink()
    done = hosts.done(name)
    require(job.returncode and done.any() and not done.all(), "The kill did not hit a running job.")
    hosts.run(2, command)
    what = f"rank {victim} killed at {done.sum()} samples, and resumed on two hosts"
    hosts.require_same(what, "thesis-alone.h5", name)


def check_split_mesh(hosts):
    alone, split = (json.loads(hosts.run(ranks, [*PROGRAM, *SPLIT]))["bars"] for ranks in (0, 3))
    pairs = np.array([[bars[name]["concentration"] for name in alone] for bars in (alone, split)])
    gap = abs(pairs[0] - pairs[1]).max() / pairs[0].max()
    require(gap < ROUNDING, f"A split mesh differs by {gap:.1e} of the largest value.")
    print(f"ok  one mesh split over the hosts: within {gap:.1e} of the largest value")


def main(launcher):
    require(launcher, __doc__)
    with tempfile.TemporaryDirectory(prefix="hosts-check-", dir=".") as folder:
        hosts = Hosts(launcher, Path(folder).resolve())
        names = set(hosts.run(3, ["hostname"]).split())
        require(len(names) == 3, f"Three ranks ran on {sorted(names)}, not on three hosts.")
        check_run(hosts, "run", RUN, "thesis")
        for victim in (2, 0):
            check_resume(hosts, victim)
        check_run(hosts, "run on a user's mesh", OWN_MESH, "own")
        check_split_mesh(hosts)


if __name__ == "__main__":
    main(sys.argv[1:])
