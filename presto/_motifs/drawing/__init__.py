"""The picture of a motif, for a notebook and for matplotlib. Points are complex numbers."""
