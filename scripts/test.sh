#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
# usage: [BIFEX_BUILD=FOLDER] scripts/test.sh [CMAKE_OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/install-packages.sh build test
scripts/build.sh -DBIFEX_TESTS=ON "$@"
ctest --test-dir "${BIFEX_BUILD:-build}" --parallel "$(getconf _NPROCESSORS_ONLN)" \
    --output-on-failure --no-tests=error --timeout 900
