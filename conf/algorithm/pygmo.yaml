# An algorithm of pygmo by its class name: `chped algorithms` lists them. It needs the extra `peers`.
_target_: chped_dist.search.peers.pygmo_adapter.Pygmo
name: ???
options: {}
hawks: 50 # the population
max_evaluations: 150000
repair: spread # it serves them better, since they never get the repaired position back
