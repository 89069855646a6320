"""The rivals: other libraries' algorithms, on our repair and our count of evaluations.

Config files and stored runs name the adapters by their paths, so the package keeps its name.
"""
