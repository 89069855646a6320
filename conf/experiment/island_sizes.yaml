# Do islands pay once the population is tuned too? Small populations, split or not: 2,400 runs.
case: chp24,chp48,chp84,chp96
algorithm: ichho
algorithm.max_evaluations: 150000
algorithm.revolution: 1
algorithm.groups: 3
algorithm.hawks: 24,48,96,192
islands.count: 1,2,4
islands.every: 10,100
seed: range(30)
