#!/usr/bin/env bash
# Submits a sweep to Slurm as a job array, and a job that merges the shards when it has ended.
# usage: sweep-slurm.sh SHARDS RESULT.h5 MODEL SWEEP_OPTION...
#    as: sweep-slurm.sh 32 map.h5 kaddar --grid alpha1=0:1:1000 --grid alpha2=0:1:1000 --vary tau=0:25
#
# Run it again if tasks were lost or ran out of time: finished shards are kept, and the others go
# on. Give your partition and account in SBATCH_PARTITION and SBATCH_ACCOUNT.
set -euo pipefail
shards=$1 result=$2
shift 2
folder=${result%.h5}-shards
mkdir -p -- "$folder"

# sbatch reads the job from standard input, and gives it the arguments that follow.
array=$(sbatch --parsable --array="1-$shards" --cpus-per-task=4 --mem=1G --time=1:00:00 --requeue \
    --output="$folder/%a.log" /dev/stdin "$shards" "$folder" "$@" <<'JOB'
#!/bin/sh
shards=$1 folder=$2
shift 2
exec bifex sweep "$@" --quiet --resume --threads "$SLURM_CPUS_PER_TASK" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" -o "$folder/$SLURM_ARRAY_TASK_ID.h5"
JOB
)

# afterany, as a shard with a failed cell ends with status 1. merge names any shard that is missing.
sbatch --dependency="afterany:${array%%;*}" --mem=1G --time=1:00:00 --output="$folder/merge.log" \
    /dev/stdin "$folder" "$result" <<'JOB'
#!/bin/sh
exec bifex merge "$1"/*.h5 -o "$2"
JOB
