# pymoo's NSGA-II, the outside baseline for objective=front. It needs the extra `peers`.
_target_: chped_dist.search.peers.pymoo_adapter.Pymoo
name: NSGA2
options: {}
hawks: 100 # the population
max_evaluations: null
repair: null
keep_repaired: null
