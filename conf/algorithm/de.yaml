# SciPy's differential evolution. An iteration spends about `hawks` evaluations.
_target_: chped_dist.search.evolution.DifferentialEvolution
hawks: null
iterations: null
max_evaluations: null
repair: null
keep_repaired: null
population: null
crossover: 0.1
