"""Fronts of cost against emission: their subproblems, their order, and recombination."""
