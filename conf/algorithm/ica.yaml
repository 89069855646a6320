# The imperialist competitive algorithm alone, from the same parts as ichho.
_target_: chped_dist.search.ichho.Ica
hawks: null
iterations: null
max_evaluations: null
groups: 10
revolution: 0.6
xi: 0.2
assimilation: 2.0
repair: null
keep_repaired: null
revolt: unit
keep_worse: false
