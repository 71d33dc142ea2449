"""From a time course to its modes."""
