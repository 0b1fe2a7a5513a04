#!/bin/sh
# One task of the array:  sbatch --array=1-N shard.sbatch N COMMAND OPTIONS...
#
# N is given, and not taken from the array's size, so that --array=3 runs the third shard again.
# pyiso takes its threads from the allocation.
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=4:00:00
#SBATCH --output=pyiso-%A-%a.log
set -eu
shards=$1
shift
exec pyiso "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards"
