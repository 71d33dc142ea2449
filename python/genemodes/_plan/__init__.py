"""A fit's settings, and how every search under them is bounded, tethered and repeated."""
