"""The forms that an exact answer takes: totals, and counts per edge or per label."""
