"""Running solvers and policies, and what is measured of them."""
