#!/usr/bin/env bash
# Installs the committed code outside the checkout, from a built wheel and from a git URL, and uses
# it there. Run it with `make install-check`; it borrows FEniCSx from that environment.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
python=$("${PYTHON:-python3}" -c "import sys; print(sys.executable)")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone -q "$root" source
"$python" -m pip wheel -q --no-deps -w wheels ./source
rm -rf source

for source in wheels/chlordeck-*.whl "git+file://localhost$root"; do
  echo "== $source"
  rm -rf env work && mkdir work
  if "$python" -m pip show -q dolfinx-solver-real 2>/dev/null; then
    "$python" -m venv env
    case $source in
      git+*) env/bin/pip install -q "chlordeck[fenicsx] @ $source" ;;
      *) env/bin/pip install -q "${source}[fenicsx]" ;;
    esac
  else
    "$python" -m venv --system-site-packages env
    "$python" -m pip list --format=freeze | grep -iE '^(numpy|scipy)==' >constraints.txt
    env/bin/pip install -q -c constraints.txt "$source"
  fi
  (
    cd work
    ../env/bin/python -c "import chlordeck, importlib.util as u
assert chlordeck.__file__.startswith('$(cd .. && pwd -P)'), chlordeck.__file__
assert not any(map(u.find_spec, ('common', 'physics', 'inputs', 'meshes', 'solvers', 'sampling', 'analysis', 'app')))"
    export CHLORDECK_CACHE=$PWD/cache
    ../env/bin/chlordeck doctor
    ../env/bin/chlordeck run thesis
    ../env/bin/chlordeck report thesis.h5 >/dev/null
    ../env/bin/chlordeck reproduce kernou2017 --quick >/dev/null
    test -s thesis-report/report.html
  )
done
echo "Both installations work."
