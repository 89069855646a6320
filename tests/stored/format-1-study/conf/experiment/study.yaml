algorithm: [ichho, ichho_plus, hho, ica, de, jaya]
algorithm.hawks: 40
algorithm.iterations: 6
islands.count: [1, 2]
islands.every: 2
