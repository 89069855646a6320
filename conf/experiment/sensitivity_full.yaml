# All eight parameters of ichho on the paper's four systems, at equal evaluations: 2,560 samples,
# of which the possible ones make 20,168 runs.
case: chp24,chp48,chp84,chp96
algorithm: ichho
algorithm.max_evaluations: 150000
samples: 2560
seed: range(2)
algorithm.hawks: tag(log,int(interval(20,2000)))
algorithm.groups: tag(log,int(interval(1,20)))
algorithm.revolution: interval(0,1)
algorithm.xi: interval(0,1)
algorithm.levy_scale: tag(log,interval(0.01,10))
algorithm.keep_worse: [false, true]
algorithm.repair: [sequential, spread]
algorithm.revolt: [unit, redraw, gaussian]
