"""Conditions against a reference."""
