"""Counting in one pass, with tables of the partial matches that lie within the last δ."""
