"""The language of conditions: its syntax, its types, and the machine that computes it."""
