count: 1
every: 25
migrants: 1
topology: ring
