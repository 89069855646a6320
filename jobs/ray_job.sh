#!/usr/bin/env bash
# A sweep through the Ray Jobs API. It needs ray[default] here and on the cluster, and chped on
# the head's PATH. The sweep folder and mlflow.db go in DIR, an absolute path on the head.
#   RAY_API_SERVER_ADDRESS=http://HEAD:8265 jobs/ray_job.sh /data/study experiment=paper
set -euo pipefail
directory=${1:?usage: ray_job.sh DIR [OVERRIDE...]}
shift

password=':.*@|[?&;][a-z_]*(pas[^s]|pass[^f]|pw|secret|token)'
shopt -s nocasematch
for word in "$@"; do
    # shellcheck disable=SC2016  # the head resolves ${oc.env:NAME}, so that gives nothing away
    if [[ $word =~ $password && $word != *'${oc.env:'* ]]; then
        echo "Ray prints and keeps a job's command, so it may hold no password." \
            "Set MLFLOW_TRACKING_URI where the head is started." >&2
        exit 2
    fi
done

# shellcheck disable=SC2016  # the shell on the head expands these
on_the_head='mkdir -p -- "$1" && cd -- "$1" && shift && exec chped sweep ray.address=auto "$@"'
ray job submit -- bash -c "$on_the_head" chped "$directory" "$@"
