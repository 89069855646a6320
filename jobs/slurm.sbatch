#!/usr/bin/env bash
# A sweep on a Ray cluster that lasts as long as this SLURM job. Activate the environment first.
#   sbatch --nodes=4 --cpus-per-task=32 jobs/slurm.sbatch experiment=paper --out sweeps/paper
# If time runs out, submit the same command again: it resumes.
#SBATCH --job-name=chped
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

chped sweep "$@" --dry-run | tail -n 1

RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
# Short, for Ray's sockets, and this job's own, so that ray.address=auto finds this job's head.
export RAY_TMPDIR=/tmp/chped-$SLURM_JOB_ID
port=$((20000 + SLURM_JOB_ID % 10000))
node=(--block "--num-cpus=$SLURM_CPUS_PER_TASK" --min-worker-port=0 --max-worker-port=0)

started=()
finish() {
    kill "${started[@]}" 2>/dev/null || true
    wait
    rm -rf -- "$RAY_TMPDIR"
}
trap finish EXIT

# With this file in its home, the head does not probe cloud metadata addresses.
mkdir -m 700 -- "$RAY_TMPDIR"
echo '{}' >"$RAY_TMPDIR/ray_bootstrap_config.yaml"
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}
HOME=$RAY_TMPDIR ray start --head "--port=$port" --include-dashboard=false "${node[@]}" &
started+=("$!")
until [[ -s $RAY_TMPDIR/ray/ray_current_cluster ]]; do
    kill -0 "${started[0]}"
    sleep 1
done

# The sweep need not wait for the other nodes: each gets work when it joins.
others=$((SLURM_JOB_NUM_NODES - 1))
if ((others)); then
    srun "--nodes=$others" "--ntasks=$others" "--cpus-per-task=$SLURM_CPUS_PER_TASK" \
        "--exclude=$SLURMD_NODENAME" --no-kill --kill-on-bad-exit=0 \
        ray start "--address=$(<"$RAY_TMPDIR/ray/ray_current_cluster")" "${node[@]}" &
    started+=("$!")
fi

chped sweep "$@" ray.address=auto &
sweep=$!
trap 'kill "$sweep"; wait "$sweep"' TERM
wait "$sweep"
