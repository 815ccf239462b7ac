"""The `robust` preset: the search, with a compiled twin of noisy days as its scorer."""
