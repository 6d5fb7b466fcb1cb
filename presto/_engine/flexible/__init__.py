"""Divide a pattern whose order or length varies into parts, which count each instance once."""
