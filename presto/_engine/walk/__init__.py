"""The backtracking enumerator: a `plan` made from the motif, which a `walker` runs on a block."""
