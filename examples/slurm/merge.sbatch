#!/bin/sh
# The job that follows the array:  sbatch --dependency=afterok:ARRAY merge.sbatch DIR
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=4:00:00
#SBATCH --output=pyiso-%j-merge.log
exec pyiso merge "$@"
