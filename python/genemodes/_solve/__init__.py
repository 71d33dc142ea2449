"""From modes and steps to a matrix. Nothing here loads more than NumPy."""
