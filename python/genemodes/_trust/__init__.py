"""How far M can be trusted: its rank, held-out times, shuffles, intervals and warnings."""
