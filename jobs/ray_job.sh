#!/usr/bin/env bash
# A sweep through the Ray Jobs API. It needs ray[default] here and on the cluster, and chped on
# the head's PATH. The sweep folder and mlflow.db go in DIR, an absolute path on the head.
#   RAY_API_SERVER_ADDRESS=http://HEAD:8265 jobs/ray_job.sh /data/study experiment=paper
set -euo pipefail
directory=${1:?usage: ray_job.sh DIR [OVERRIDE...]}
shift

# shellcheck disable=SC2016  # the shell on the head expands these
on_the_head='mkdir -p -- "$1" && cd -- "$1" && shift && exec chped sweep ray.address=auto "$@"'
ray job submit -- bash -c "$on_the_head" chped "$directory" "$@"
