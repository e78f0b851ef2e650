#!/usr/bin/env bash
# Runs the tests with every dependency at exactly its lower bound in pyproject.toml, on Python 3.11
# and DOLFINx 0.5. It needs Debian 12, whose packages those two are. Run it with `make oldest-check`.
set -euo pipefail
cd "$(dirname "$0")/.."
/usr/bin/python3 -c "import sys; sys.exit(sys.version_info[:2] != (3, 11))" ||
  { echo "This check needs Debian 12: try it in a debian:12 container." >&2; exit 3; }

mkdir -p build
export CHLORDECK_VENV=$PWD/.venv-oldest CHLORDECK_ROUTE=system PIP_CONSTRAINT=$PWD/build/oldest.txt
/usr/bin/python3 -c "import tomllib
for bound in tomllib.load(open('pyproject.toml', 'rb'))['project']['dependencies']:
    print(bound.replace('>=', '=='))" >"$PIP_CONSTRAINT"
CHLORDECK_DEV=1 ./chlordeck --version
"$CHLORDECK_VENV/bin/python" -m pytest -q -n 2 "$@"
