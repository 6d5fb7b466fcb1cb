"""`approximate`: a count within ε, with probability 1 − η. The proof is in docs/guarantee.md."""
