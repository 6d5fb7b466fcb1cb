"""One search for the cycles or paths of all lengths in a range. It stands in for the walk."""
