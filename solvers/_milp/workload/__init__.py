"""A bound under every rule, from the work that the sprayers and the tankers must do.

`ground` and `day` hold eased numbers. `counts` is a linear program on totals, which `passes` runs.
`routing` adds the arcs of `roads` and the rows of `cuts`. docs/bounds.md has the argument.
"""
