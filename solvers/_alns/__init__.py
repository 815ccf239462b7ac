"""Adaptive large neighbourhood search, compiled with Numba.

A candidate comes from an operator (`destroy` + `repair`, `moves` or `marks`), is rejected on a
bound if it can be (`routes`), and otherwise is scheduled (`schedule`) and judged (`accept`).
`loop` repeats that; `anneal` (with `recipe` and `weights`) and `paper` steer it from Python.
"""
