"""What is counted: edges, motifs and times."""
