"""Arithmetic that knows nothing of bandits: long numbers, spheres, BLAS threads and numba."""
