#!/usr/bin/env bash
# Runs a sweep as shards under GNU parallel, and merges them.
# usage: sweep-parallel.sh SHARDS RESULT.h5 MODEL SWEEP_OPTION...
#    as: sweep-parallel.sh 8 map.h5 dubey --grid alpha=0.001:0.2:1000 --grid a=0:4:1000
#
# Run it again after an interruption: finished shards are kept, and the others go on. For several
# machines that share this folder, set PARALLEL='--sshlogin host1,host2 --workdir .'.
set -euo pipefail
shards=$1 result=$2
shift 2
folder=${result%.h5}-shards
mkdir -p -- "$folder"

# Status 1 means that some cell failed or is doubtful. merge tells of those, and of lost shards.
seq "$shards" | parallel --quote bifex sweep "$@" --quiet --threads 1 --resume \
    --shard "{}/$shards" -o "$folder/{}.h5" || true

bifex merge "$folder"/*.h5 -o "$result"
