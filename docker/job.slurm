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
# --kill-on-bad-exit ends the job when a rank is lost. It would take 75 for a loss too, kill the
# other ranks and report their 137. So each task turns 75 into 0, and leaves a file to say so.
stopped=.chlordeck-stopped-$SLURM_JOB_ID
rm -f "$stopped"
trap : TERM  # after scancel, wait for the ranks and remove that file
# shellcheck disable=SC2317  # srun calls it
task() {
    trap : USR1 TERM  # Slurm signals the rank itself, and this shell must outlive it
    (SLURM_TASK_PID=$BASHPID exec "$@")  # the rank, not this shell, is Slurm's task
    local status=$?
    if [ "$status" -eq 75 ] && touch "$stopped"; then return 0; fi
    return "$status"
}

# Set SLURM_MPI_TYPE (pmi2 for MPICH, pmix for Open MPI) if the cluster's default does not suit.
srun --kill-on-bad-exit bash -c "$(declare -p stopped; declare -f task); task \"\$@\"" \
    task "${CHLORDECK:-chlordeck}" "$@" --resume
status=$?
if rm "$stopped" 2>/dev/null && [ "$status" -eq 0 ]; then status=75; fi

# Ranks also exit with 75 on scancel, and such a job must stay cancelled.
if [ "$status" -eq 75 ] && [ "$(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%T)" = RUNNING ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
