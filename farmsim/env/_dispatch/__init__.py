"""`nearest` and `lookahead` in v1. They keep no memory, so they also play any fork of a day."""
