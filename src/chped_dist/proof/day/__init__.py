"""Days: a feasible schedule, and a lower bound that knows the ramps."""
