#!/usr/bin/env bash
# A sweep on this machine, at low priority, that goes on after you log out.
#   jobs/workstation.sh sweeps/night experiment=paper 'seed=range(1000)'
set -euo pipefail
out=${1:?usage: workstation.sh OUT [OVERRIDE...]}
shift

chped sweep "$@" --out "$out" --dry-run | tail -n 1
mkdir -p -- "$out"
nohup nice chped sweep "$@" --out "$out" >>"$out/log.txt" 2>&1 </dev/null &
printf 'Follow: tail -f %q\nStop:   kill %d\n' "$out/log.txt" "$!"
