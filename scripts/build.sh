#!/usr/bin/env bash
# Installs what is missing and builds build/bifex.
# usage: [BIFEX_BUILD=FOLDER] scripts/build.sh [CMAKE_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."
build=${BIFEX_BUILD:-build}

scripts/install-packages.sh build

first=()
if [[ ! -f $build/CMakeCache.txt ]]; then
    first=(-DBIFEX_TESTS=OFF)
    if command -v ninja >/dev/null; then first+=(-G Ninja); fi
fi
cmake -S . -B "$build" --log-level=WARNING "${first[@]}" "$@"
cmake --build "$build" --parallel "$(getconf _NPROCESSORS_ONLN)"
