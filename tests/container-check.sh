#!/usr/bin/env bash
# Builds the image and uses it as docs/install.md says. Run it with `make container-check`.
#   ENGINE   docker or podman (default: the first that is found)
#   IMAGE    check this image, and build none
set -euo pipefail
cd "$(dirname "$0")/.."

fail() { echo "FAILED  $*" >&2; exit 1; }
passed() { echo "ok  $*"; }

read -ra engine <<<"${ENGINE:-$(command -v docker || command -v podman || echo docker)}"
"${engine[@]}" info >/dev/null ||
  fail "${engine[*]} does not answer. Start Docker or install Podman, and name it: make container-check ENGINE=podman"
image=${IMAGE:-chlordeck}
[ -n "${IMAGE:-}" ] || "${engine[@]}" build -f docker/Dockerfile -t "$image" .

mkdir -p build
work=$(mktemp -d "$PWD/build/container-check.XXXXXX")
chmod 777 "$work"
name=chlordeck-check-$$
# The user is unknown to the image.
container=("${engine[@]}" run --rm --network=none -u 4321:4321 -v "$work:/work:z" --shm-size=1g)
# Docker's `--tmpfs /tmp` is noexec by itself. Podman's is not, unless it is told.
read_only=(--read-only --tmpfs /tmp:noexec)

clean_up() {
  "${engine[@]}" rm -f "$name" >/dev/null 2>&1 || true
  rm -rf "$work"
}
trap clean_up EXIT

chlordeck() { "${container[@]}" "$image" "$@"; }
two_ranks() { "${container[@]}" --entrypoint mpirun "$image" --oversubscribe -n 2 chlordeck "$@"; }
python() { "${container[@]}" -i --entrypoint python "$image" - "$@"; }

same_samples() {
  python "$@" <<'END' || fail "$1 and $2 differ."
import sys, h5py, numpy as np
first, second = (h5py.File(name) for name in sys.argv[1:])
paths = []
first.visit(paths.append)
columns = [p for p in paths if p.startswith(("bars/", "inputs/")) and hasattr(first[p], "shape")]
assert columns and all(np.array_equal(first[p], second[p]) for p in columns)
END
}

# Returns once the file has some samples, and fails if it has them all.
partly_solved() {
  python "$1" <<'END' || fail "$1 was not caught with a part of its samples."
import contextlib, sys, time, h5py
for _ in range(3000):
    with contextlib.suppress(OSError, KeyError), h5py.File(sys.argv[1], locking=False) as file:
        done = file["done"][()]
        if done.any():
            sys.exit(bool(done.all()))
    time.sleep(0.1)
sys.exit(1)
END
}

chlordeck doctor
passed "doctor, which holds both solvers to the closed form"

"${container[@]}" --entrypoint sh "$image" -ec \
  'chlordeck solve thesis; chlordeck solve thesis --fast; test ! -e /cache/chlordeck' >/dev/null ||
  fail "The code that is compiled into the image was not used."
passed "the built-in forms need no compiling"

run=(run thesis --samples 30000)
chlordeck "${run[@]}" -n 1 -o alone.h5 >/dev/null
test -s "$work/alone.png" || fail "run drew no figure."
passed "run"

two_ranks "${run[@]}" -o ranks.h5 >/dev/null
same_samples alone.h5 ranks.h5
two_ranks solve thesis >/dev/null
passed "mpirun: the same samples on two ranks, and one mesh split over them"

chlordeck examples wetting-drying.py >"$work/mine.py"
chmod 644 "$work/mine.py"
model=(run wetting-drying --model mine.py --set "analysis.horizon=2 year" --samples 2)
chlordeck "${model[@]}" -n 1 -o model.h5 >/dev/null
passed "--model"

"${container[@]}" "${read_only[@]}" "$image" "${model[@]}" -n 2 -o read-only.h5 >/dev/null
same_samples model.h5 read-only.h5
passed "a read-only root and a noexec /tmp: the same samples of that model, on two ranks"

"${container[@]}" --name "$name" "$image" serve --host 0.0.0.0 >"$work/link.txt" &
for _ in $(seq 100); do [ -s "$work/link.txt" ] || sleep 0.3; done
"${engine[@]}" exec "$name" python -c "import sys, urllib.request as r; r.urlopen(sys.argv[1])" "$(cat "$work/link.txt")" ||
  fail "The page does not answer at its link."
"${engine[@]}" stop "$name" >/dev/null
wait $! || true
passed "serve"

for signal_and_status in KILL:137 TERM:75; do
  signal=${signal_and_status%:*}
  "${container[@]}" --name "$name" "$image" "${run[@]}" -n 1 -o "$signal.h5" >/dev/null &
  partly_solved "$signal.h5"
  "${engine[@]}" kill --signal "$signal" "$name" >/dev/null
  status=0
  wait $! || status=$?
  [ "$status" = "${signal_and_status#*:}" ] || fail "After SIG$signal, the run exited with $status."
  partly_solved "$signal.h5"
  two_ranks "${run[@]}" -o "$signal.h5" --resume >/dev/null
  same_samples alone.h5 "$signal.h5"
  passed "SIG$signal, and a resume to the same samples"
done
echo "The image works with $("${engine[@]}" --version)."
