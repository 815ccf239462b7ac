"""The compiled part: one day for every version and form of the environment."""
