# The paper's algorithm. docs/algorithms.md explains each key.
_target_: chped_dist.search.ichho.Ichho
hawks: null
iterations: null
max_evaluations: null
groups: 10
revolution: 0.6
xi: 0.2
# What the paper leaves open
repair: null
keep_repaired: null
revolt: unit
keep_worse: false
levy_scale: 1.0
