# Two of the paper's systems at its budgets, with two revolution probabilities.
case: chp24,chp48
algorithm.revolution: 0.2,0.6
seed: range(10)
