"""The counters: exact, by sampling windows, and with a guarantee.

The public module `baselines` belongs to this layer too.
"""
