"""Matching: blocks of edges, plans for motifs, and the threads that run one against the other."""
