#!/usr/bin/env bash
# `chped sweep` for kuberay.yaml, where a failure starts a new attempt on a new cluster.
# It fails only while runs are left to do: an infeasible result would be the same next time.
set -uo pipefail
chped sweep "$@" || [[ $(chped sweep "$@" --dry-run) == *"Runs to do: 0 of"* ]]
