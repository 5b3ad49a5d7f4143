#!/usr/bin/env bash
# One shard of every checked test in a test binary, as a task of a Slurm job array:
#
#   sbatch --array=1-16 slurm-array.sh <test binary> <report folder> [test binary's arguments]
#
# Number the tasks from 1 with no gaps. The binary and the folder must be on a shared file system.
# A task that is preempted or requeued goes on from its checkpoint.
#SBATCH --job-name=dscheck
#SBATCH --requeue
set -euo pipefail

declare -r binary="${1:?the first argument is the test binary}"
declare -r reports="${2:?the second argument is the folder for reports}"
declare -ri index="${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}"
declare -ri count="${SLURM_ARRAY_TASK_COUNT}"

export DSCHECK_SHARD="$index/$count"
export DSCHECK_JOBS="${SLURM_CPUS_PER_TASK:-1}"
export DSCHECK_REPORT_DIR="$reports"
export DSCHECK_CHECKPOINT="$reports/checkpoints"
exec "$binary" --test-threads=1 "${@:3}"
