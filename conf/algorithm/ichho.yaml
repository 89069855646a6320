_target_: chped_dist.search.ichho.Ichho
hawks: null
iterations: null
max_evaluations: null
groups: 10
revolution: 0.6
xi: 0.2
