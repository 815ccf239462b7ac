"""Proofs and bounds: one mixed-integer formulation, solved by HiGHS or Gurobi."""
