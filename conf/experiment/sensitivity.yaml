# The paper's sensitivity study (its Table 8) on a full grid, at its budget: 840 runs.
case: chp24
algorithm: ichho
algorithm.revolution: [0, 0.2, 0.4, 0.5, 0.6, 0.8, 1]
algorithm.xi: [0.1, 0.2, 0.5, 0.9]
seed: range(30)
