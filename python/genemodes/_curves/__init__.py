"""Predictions from the best curves: the time of a sample, its future, and a condition's timing."""
