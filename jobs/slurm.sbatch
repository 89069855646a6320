#!/usr/bin/env bash
# A sweep on a Ray cluster that lasts as long as this SLURM job. Activate the environment first.
#   sbatch --nodes=4 --cpus-per-task=32 jobs/slurm.sbatch experiment=paper --out sweeps/paper
# If time runs out or the first node is lost, submit the same command again: it resumes.
# The job ends with its last run. A one-core job then sends MLflow what it still lacks.
#SBATCH --job-name=chped
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
#SBATCH --no-kill
set -euo pipefail
export PYTHONSAFEPATH=1 # or `python -c` would import from the working directory

plan=$(chped sweep "$@" --dry-run)
tail -n 2 <<<"$plan"
printf -v sync 'chped sync %q' "$(sed -n 's/^Folder: //p' <<<"$plan")"
# The folder names its store without the password. The sync job gets that in its environment.
store=$(python -c '
import argparse
from chped_dist.cli.sweep import add_arguments
from chped_dist.config.grid import build_grid
add_arguments(parser := argparse.ArgumentParser())
args = parser.parse_intermixed_args()
print(build_grid(args.overrides, args.case_file, args.config_dir).settings.tracking_uri or "")
' "$@" | tail -n 1)
MLFLOW_TRACKING_URI=${store:-${MLFLOW_TRACKING_URI:-}} sbatch --job-name=chped-sync --export=ALL \
    "--dependency=afterany:$SLURM_JOB_ID" --nodes=1 --cpus-per-task=1 \
    --mem=2G --time=04:00:00 "--partition=$SLURM_JOB_PARTITION" \
    ${SLURM_JOB_ACCOUNT:+"--account=$SLURM_JOB_ACCOUNT"} "--wrap=$sync" ||
    echo "When this job has ended, run: $sync" >&2

RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
export RAY_AUTH_TOKEN RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/
# With this, no process of Ray looks for its address by connecting to a public one.
export RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0
export XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local}

node_address() { scontrol show node "$1" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p'; }

# Debian maps a machine's own name to 127.0.1.1, which no other node can reach. Then ask which
# address this node would use towards another of the job. That sends nothing.
own_address() {
    local other
    other=$(scontrol show hostnames "$SLURM_JOB_NODELIST" |
        awk -v own="$SLURMD_NODENAME" '$0 != own && !found++')
    python -c '
import socket, sys
own, *other = sys.argv[1:]
address = socket.gethostbyname(own)
if other and address != own and address.startswith("127."):
    probe = socket.socket(type=socket.SOCK_DGRAM)
    probe.connect((other[0], 9))
    address = probe.getsockname()[0]
print(address)' "$(node_address "$SLURMD_NODENAME")" ${other:+"$(node_address "$other")"}
}

# Short, for Ray's socket paths. Random, since a lost node keeps its folder and a job's id returns.
new_folder() { mktemp -d /tmp/chped-XXXXXX; }

# Run one node of Ray until a signal comes, and then remove its folder.
run_node() {
    local address folder=${1:?}
    shift
    address=$(own_address)
    # With this file in its home, the head does not probe cloud metadata addresses.
    echo '{}' >"$folder/ray_bootstrap_config.yaml"
    # `ray start`, told its address: with the switch above it would refuse to join a head.
    HOME=$folder python -c '
import sys
from ray._private import ray_constants, services
from ray.scripts.scripts import main
address = sys.argv.pop(1)
ray_constants.ENABLE_RAY_CLUSTER = True
services.get_node_ip_address = lambda *_: address
main()' "$address" start --block "--node-ip-address=$address" "--temp-dir=$folder/ray" \
        "--num-cpus=$SLURM_CPUS_PER_TASK" --num-gpus=0 '--resources={"TPU": 0}' \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 "$@" &
    local ray=$!
    trap 'kill "$ray" 2>/dev/null' TERM INT
    while kill -0 "$ray" 2>/dev/null; do wait "$ray" || true; done
    rm -rf -- "$folder"
}
export -f node_address own_address new_folder run_node

started=()
finish() {
    # The other nodes first. srun would answer a signal by killing them before they tidy up.
    scancel --signal=TERM "$SLURM_JOB_ID.0" 2>/dev/null || true
    kill "${started[@]}" 2>/dev/null || true
    wait
}
trap finish EXIT

head=$(own_address):$((20000 + SLURM_JOB_ID % 10000))
head_folder=$(new_folder)
run_node "$head_folder" --head "--port=${head##*:}" --include-dashboard=false &
started+=("$!")
until [[ -s $head_folder/ray/ray_current_cluster ]]; do
    kill -0 "${started[0]}"
    sleep 1
done

# The sweep need not wait for the other nodes: each gets work when it joins.
others=$((SLURM_JOB_NUM_NODES - 1))
if ((others)); then
    [[ $head != 127.* ]] || echo "The head's address, $head, is on loopback, so no other" \
        "machine can join. Give $SLURMD_NODENAME a NodeAddr that they can reach." >&2
    # shellcheck disable=SC2016  # each node's shell expands it
    srun "--nodes=$others" "--ntasks=$others" "--cpus-per-task=$SLURM_CPUS_PER_TASK" \
        "--exclude=$SLURMD_NODENAME" --no-kill --kill-on-bad-exit=0 \
        bash -c 'run_node "$(new_folder)" "$@"' node "--address=$head" &
fi

chped sweep "$@" "ray.address=$head" tracking.wait=false &
sweep=$!
trap 'kill "$sweep"; wait "$sweep"' TERM
wait "$sweep"
