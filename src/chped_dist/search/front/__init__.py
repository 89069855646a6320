"""Fronts of cost against emission: their subproblems, and the recombination of their points."""
