"""Motifs: how they are written, named, enumerated and drawn."""
