"""For a solver that is compiled with Numba, which importing this module loads.

The decorators cache compiled code on disk and rebuild it when anything that it calls changes. Once
this module is imported, compiled code can call `farmsim.toolkit.steps`.
"""

from farmsim._kernel.dice import below, new_dice, one_in, uniform
from farmsim._kernel.jit import entry, inlined, kernel, load
from farmsim._kernel.records import Array, Record, record, record_type, records

__all__ = [
    "Array",
    "Record",
    "below",
    "entry",
    "inlined",
    "kernel",
    "load",
    "new_dice",
    "one_in",
    "record",
    "record_type",
    "records",
    "uniform",
]
