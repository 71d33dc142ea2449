"""The paper's model: the matrix M that moves the modes, and what follows from it."""
