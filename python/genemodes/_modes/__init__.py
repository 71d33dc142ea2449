"""From genes' means to the SVD's modes."""
