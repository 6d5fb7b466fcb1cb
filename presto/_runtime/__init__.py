"""Compiling, threads, progress, memory and checks. This layer alone imports Numba."""
