"""Grids of runs, the Ray actors that do them, and the folder that records them."""
