"""The compiled walk. `steps` has its data, and `backtrack` the main loop that calls the rest."""
