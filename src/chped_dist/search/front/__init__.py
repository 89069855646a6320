"""Fronts of cost against emission: where on one a search aims, and how it fills one in."""
