# Islands against no islands and against islands that never trade, at equal evaluations: 1,260 runs.
case: chp48,chp96
algorithm: ichho
algorithm.max_evaluations: 600000 # about what the paper's budget comes to on chp96
algorithm.hawks: 300 # the paper's
seed: range(30)
variants:
  - islands.count: 1
  - islands.count: [4, 8]
    islands.migrants: 0
  - islands.count: [4, 8]
    islands.every: [5, 25, 100]
    islands.topology: [ring, full, star]
