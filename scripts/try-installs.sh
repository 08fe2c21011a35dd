#!/bin/sh
# Install the last commit as a user would, in fresh environments, and run it outside the checkout.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export POWELL70_CACHE="$scratch/cache"

install() {  # NAME, then pip's arguments
  name=$1; shift
  echo "== $name"
  "${PYTHON:-python3}" -m venv "$name"
  "$name/bin/pip" install --quiet "$@"
}

install builder build
git clone --quiet "$checkout" source
builder/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }

install wheel "$(echo dist/*.whl)[explain]"
wheel/bin/powell70 tables >/dev/null
wheel/bin/powell70 check source/fortran/va06a.f port --cases 24 >/dev/null
wheel/bin/powell70 explain rosenbrock -o page.html >/dev/null

install git "git+file://$checkout"
git/bin/powell70 tables >/dev/null
git/bin/python -c "import pyport; assert pyport.minimize(lambda x: x @ x, [1, 2]).success"

# From the sdist, with no Fortran compiler: the port works, and nothing passes on one engine.
(export FC=/no/compiler; install port-only --no-cache-dir dist/*.tar.gz)
port-only/bin/powell70 tables --engine port >/dev/null
status=0
port-only/bin/powell70 tables 2>refusal.txt || status=$?
[ "$status" = 2 ]
grep -q "the compiled Fortran is missing" refusal.txt
echo "All three installs work."
