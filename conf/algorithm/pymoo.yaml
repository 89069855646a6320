# An algorithm of pymoo by its class name: `chped algorithms` lists them. It needs the extra `peers`.
_target_: chped_dist.search.peers.pymoo_adapter.Pymoo
name: ???
options: {}
hawks: null # the population
max_evaluations: null
repair: null
keep_repaired: null
