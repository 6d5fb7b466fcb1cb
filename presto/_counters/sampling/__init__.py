"""PRESTO: estimates from randomly placed time windows. Begin at `estimate`."""
