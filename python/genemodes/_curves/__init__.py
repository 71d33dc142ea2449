"""Each gene's best curve, from a Gaussian process that is learnt from all of them."""
