#!/usr/bin/env bash
# Build the wheel, install it in a new environment, and build every example with it.
# Usage: tools/try_wheel.sh .venv/bin
set -euo pipefail
bin="$(cd "$1" && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

"$bin/python" -m hatchling build --target wheel --directory "$scratch" > /dev/null
"$bin/uv" venv --quiet --python "$bin/python" "$scratch/venv"
wheel="$(echo "$scratch"/*.whl)"
"$bin/uv" pip install --quiet --python "$scratch/venv/bin/python" --compile-bytecode \
    --constraints <(grep -oE '^[a-z][^\\]*' requirements/lock.txt) "$wheel[all]"

cd "$scratch"
venv/bin/stocktake init "my project"
venv/bin/stocktake check "my project"
cp -r venv/lib/python*/site-packages/stocktake/bundle/{config,resources} "my project"
venv/bin/stocktake run "my project"
venv/bin/stocktake verify "my project"
