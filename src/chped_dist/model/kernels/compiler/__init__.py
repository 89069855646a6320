"""Changes to Numba that make kernels compile sooner. To write one, compiling.py is enough.

They use Numba's private names, so pyproject.toml bounds its version.
"""
