"""A fitted model: its numbers, what they mean, and its saved form."""
