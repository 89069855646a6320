"""The algorithms, and islands that trade their best rabbits."""
