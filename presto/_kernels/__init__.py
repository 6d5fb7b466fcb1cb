"""Compiled loops. Only this package imports Numba; kernels neither allocate nor raise."""
