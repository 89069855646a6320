# Harris hawks optimisation alone, from the same parts as ichho.
_target_: chped_dist.search.ichho.Hho
hawks: null
iterations: null
max_evaluations: null
repair: null
keep_repaired: null
keep_worse: false
levy_scale: 1.0
