"""Counts from sliding windows and prefix sums, for motifs of special shapes."""
