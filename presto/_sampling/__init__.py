"""PRESTO: estimates from randomly placed time windows."""
