"""Compiles and caches the kernels. Nothing outside this package imports numba."""
