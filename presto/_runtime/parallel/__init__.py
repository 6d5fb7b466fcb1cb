"""Where work runs: as tasks on threads, on Numba's pool, or on a Dask cluster."""
