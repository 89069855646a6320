# ICHHO with knowledge of the problem's structure. docs/algorithms.md explains each key.
_target_: chped_dist.search.plus.algorithm.IchhoPlus
hawks: null
iterations: null
max_evaluations: null
groups: 10
revolution: 0.6
xi: 0.2
repair: null
flight: 0.2
scouting: 0.85
hops: 0.5
corners: 0.05
temperature: 0.08
