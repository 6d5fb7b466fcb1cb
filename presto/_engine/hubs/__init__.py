"""Counts around a block's busiest nodes, which a walk would take too long to pass through."""
