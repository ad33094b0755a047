#!/usr/bin/env bash
# Installs what is missing, builds, draws two diagrams into build/demo, and checks two published
# critical values.
set -euo pipefail
cd "$(dirname "$0")/.."

scripts/build.sh
cd "${BIFEX_BUILD:-build}"
PATH=$PWD:$PATH
mkdir -p demo
cd demo

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

show bifex diagram dubey --vary alpha=0.001:0.2 -o dubey.h5 --plot dubey.png
show bifex diagram kaddar --vary tau=0:10 -o kaddar.h5 --plot kaddar.png

printf '\nThe results and figures are in %s\n' "$PWD"

show bifex verify --only dubey-hopf,kaddar-hopf
