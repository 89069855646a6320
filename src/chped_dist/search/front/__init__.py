"""Fronts of cost against emission: the archive, and where on it a search aims."""
