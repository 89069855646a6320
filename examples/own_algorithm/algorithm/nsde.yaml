_target_: nsde.Nsde
weight: 0.5
crossover: 0.3
