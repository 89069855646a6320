# The five days, with every algorithm at equal evaluations: 750 runs.
case: ded5,ded10,deed10,chp11,ded30
algorithm: ichho,ichho_plus,hho,ica,de
algorithm.max_evaluations: 200000
seed: range(30)
