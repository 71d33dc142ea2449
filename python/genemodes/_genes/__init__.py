"""What the mixed model says about each gene: tests, rhythms, fold changes and clusters."""
