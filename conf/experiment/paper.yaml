# The paper's four systems at its budgets of hawks and iterations: 480 runs.
case: chp24,chp48,chp84,chp96
algorithm: ichho,ichho_plus,hho,ica
terms: own
seed: range(30)
