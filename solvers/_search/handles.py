"""Two kinds of pointer for compiled code: to a bundle of arrays, and to a compiled function.

Numba passes a tuple of arrays word by word, and optimises a function again inside each caller.
With a handle for the one and an address for the other, calls are cheap, compiling is quick, and a
part of the search is compiled only if a run uses it.
"""
# mypy: disable-error-code="untyped-decorator"

import pickle
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import extending
from numba.core.typing.templates import AttributeTemplate

from farmsim.toolkit.compiled import load
from solvers._search.unwrapped import Unwrapped

_WORD, _WORD_BYTES = ir.IntType(64), 8
_CONSTANT = ("day", "facts")
"""Compiled code may not change the records with these names, so it need not read them again."""


class Handle:
    """A named tuple of records, contiguous arrays and more such tuples, as one address.

    Compiled code reads its fields by name, as it would the tuple's, but a negative index does not
    count from an array's end. The address is that of a list of words: for each
    field its own address, followed by its shape if it is an array.
    """

    address: int
    _numba_type_: Any

    def __init__(self, bundle: Any) -> None:
        self._alive = [Handle(each) if isinstance(each, tuple) else each for each in bundle]
        words: list[int] = []
        fields = []
        for name, each in zip(bundle._fields, self._alive, strict=True):
            fields.append((name, _type_of(name, each), _WORD_BYTES * len(words)))
            if isinstance(each, Handle):
                words.append(each.address)
            elif isinstance(each, np.ndarray):
                assert each.flags.c_contiguous, name
                words += [each.ctypes.data, *each.shape]
            else:
                words.append(np.frombuffer(each, np.uint8).ctypes.data)
        self._words = np.array(words, np.int64)
        self.address = self._words.ctypes.data
        self._numba_type_ = _HandleType(type(bundle).__name__, tuple(fields))


def _type_of(name: str, field: Any) -> Any:
    if isinstance(field, Handle):
        return field._numba_type_
    return _data_type(name, field.dtype, field.ndim if isinstance(field, np.ndarray) else None)


@cache  # Numba takes longer over these than a small farm's search does.
def _data_type(name: str, dtype: Any, dimensions: int | None) -> Any:
    """The type of an array or, with no dimensions, of a record."""
    if dimensions is not None:
        return Unwrapped(numba.from_dtype(dtype), dimensions, "C")
    if name in _CONSTANT:
        numbers = dtype.fields.items()
        return _HandleType(name, tuple((key, numba.from_dtype(t), at) for key, (t, at) in numbers))
    return numba.from_dtype(dtype)


class _HandleType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = {field: (kind, offset) for field, kind, offset in fields}
        self.bundle = name
        super().__init__(f"Handle({name})")

    @property
    def key(self) -> object:
        return self.name, tuple(self.fields.items())

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> Any:
        """Every cached part holds this large type several times over; unpack it only once."""
        fields = tuple((field, *place) for field, place in self.fields.items())
        return _unpacked, (pickle.dumps((self.bundle, fields)),)


@cache
def _unpacked(packed: bytes) -> _HandleType:
    return _HandleType(*pickle.loads(packed))


@extending.register_model(_HandleType)
class _HandleModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _HandleType) -> None:
        super().__init__(manager, kind, _WORD)


@extending.unbox(_HandleType)
def _unbox(kind: _HandleType, handle: Any, python: Any) -> Any:
    address = python.pyapi.object_getattr_string(handle, "address")
    word = python.pyapi.long_as_longlong(address)
    python.pyapi.decref(address)
    return extending.NativeValue(word)


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):  # type: ignore[misc]
    key = _HandleType

    def generic_resolve(self, kind: _HandleType, name: str) -> Any:
        return kind.fields[name][0] if name in kind.fields else None


@extending.lower_getattr_generic(_HandleType)
def _read_field(context: Any, builder: Any, handle: _HandleType, address: Any, name: str) -> Any:
    from numba.np.arrayobj import populate_array  # Slow to import, and only compiling needs it.

    kind, offset = handle.fields[name]

    def word(index: int, of_type: Any = _WORD) -> Any:
        start = builder.inttoptr(address, ir.IntType(8).as_pointer())
        place = builder.gep(start, [_WORD(offset + _WORD_BYTES * index)])
        loaded = builder.load(builder.bitcast(place, of_type.as_pointer()))
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
        return loaded

    if isinstance(kind, numba.types.Number):
        return word(0, context.get_value_type(kind))
    if isinstance(kind, _HandleType):
        return word(0)
    if isinstance(kind, numba.types.Record):
        return builder.inttoptr(word(0), context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    data = builder.inttoptr(word(0), array.data.type)
    populate_array(array, data, shape, strides, strides[-1], meminfo=None)
    return array._getvalue()


def address_of(function: Callable[..., None], what: str, *handles: Handle) -> int:
    """Compile a function of these handles, or fetch it from the cache, and say where it is."""
    types = tuple(handle._numba_type_ for handle in handles)
    overloads = function.overloads  # type: ignore[attr-defined]
    if types not in overloads:
        load(function, what, *handles)
    compiled = overloads[types]
    if compiled.signature.return_type != numba.types.none:
        raise TypeError("it must return nothing")
    address = int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    assert address, "an inlined function has no address"
    return address


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    nothing, kinds = signature.return_type, signature.args[1:]
    pointer = context.call_conv.get_function_type(nothing, kinds).as_pointer()
    function = builder.inttoptr(arguments[0], pointer)
    status, _ = context.call_conv.call_function(builder, function, nothing, kinds, arguments[1:])
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return context.get_dummy_value()


@extending.intrinsic
def call(typing: Any, address: Any, handle: Any) -> Any:
    """In compiled code: call the function at an address with a handle."""
    return numba.types.none(numba.int64, handle), _call


@extending.intrinsic
def call_with(typing: Any, address: Any, handle: Any, other: Any) -> Any:
    """As `call`, for a function that takes a second handle, which is given as its address."""
    return numba.types.none(numba.int64, handle, numba.int64), _call
