"""List every set of routes below a value, and try each with the tankers."""
