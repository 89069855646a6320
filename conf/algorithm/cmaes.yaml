# Separable CMA-ES from the cmaes library; hawks is its population.
_target_: chped_dist.search.cma.CmaEs
hawks: null
iterations: null
max_evaluations: null
repair: sequential
sigma: 0.3
