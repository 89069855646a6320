# Ours against a dozen of the most cited rivals, on equal terms: 1,680 runs.
# It needs `peers`.
case: chp24,chp48,ed13,ed40
algorithm.max_evaluations: 150000
algorithm.hawks: 50
seed: range(30)
variants:
  - algorithm: ichho,ichho_plus,de
  - algorithm: pygmo
    algorithm.name: sga,sade,bee_colony,ihs,simulated_annealing,cmaes,de,pso
  - algorithm: mealpy
    algorithm.name: OriginalGWO,OriginalWOA,OriginalMFO
