"""Holter et al. 2001, recomputed."""
