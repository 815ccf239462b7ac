"""One annealing engine, compiled with Numba, and its presets `alns`, `paper` and `robust`.

A candidate comes from one of the `operators`, and is dropped on a bound if it can be (`cost`,
`routes`). Otherwise it is given its supplies (`schedule`) and judged (`judge`). `loop` repeats
that for a few milliseconds at a time, and between those turns a preset steers it from Python.
"""
