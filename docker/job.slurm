#!/bin/bash
# A run that outlives the time limit:  sbatch docker/job.slurm run thesis --samples 5000000 -o big.h5
# It takes run, sweep or reproduce. Options given to sbatch override those below.
#SBATCH --job-name=chlordeck
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm sends USR1 to the ranks two minutes before the limit. They save, and exit with 75.
# Set SLURM_MPI_TYPE (pmi2 for MPICH, pmix for Open MPI) if the cluster's default does not suit.
srun "${CHLORDECK:-chlordeck}" "$@" --resume
status=$?

# Ranks also exit with 75 on scancel, and such a job must stay cancelled.
if [ "$status" -eq 75 ] && [ "$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T)" = RUNNING ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
