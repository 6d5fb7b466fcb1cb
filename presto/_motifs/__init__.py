"""What the user asks for: a `Motif` as it was written, and the `Query` that adds δ."""
