"""A time course, and the one description of its design."""
