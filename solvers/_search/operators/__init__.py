"""The operators. `table` lists them, and nothing else knows their number or order.

Each is a compiled function of the search. A destroy operator calls `take` on sites, and a repair
`put`s them back. A move builds the trial routes or changes marks itself, and sets `status.limit`
and `status.proposed`.
"""
