# Whole fronts on every built-in system with emissions, at equal evaluations: 540 runs.
# nsga2 needs the extra `peers`.
case: chp5e,eed6,ed40,ded5,deed10,chp11
objective: front
algorithm: ichho,ichho_plus,nsga2
algorithm.hawks: 100
algorithm.max_evaluations: 50000
seed: range(30)
