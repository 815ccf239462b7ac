"""The compiled rule book: a scenario as arrays, the steps of a day, and the Numba set-up."""
