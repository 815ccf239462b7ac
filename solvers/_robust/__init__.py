"""Planning against noise: a search that scores each candidate on sampled days."""
