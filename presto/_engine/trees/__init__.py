"""Draws of single instances, guided by a spanning tree, for `approximate`."""
