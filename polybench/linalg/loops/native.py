"""Python objects whose calls work alike in Python and in compiled code.

Compiled code gets such an object as a few numbers and bare addresses. Arrays would have their
references counted at each call, which takes longer than a product with a short row.
"""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, wraps
from inspect import signature
from operator import attrgetter
from types import MethodType
from typing import Annotated, Any, ClassVar, NoReturn

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, models, overload_method, register_model, unbox

from polybench.linalg.arrays import Array, Indices
from polybench.linalg.kernels.jit import callable_kernel, reads, unchecked
from polybench.linalg.loops.function import Handle

MISUSE = "Wrong argument: "  # marks our words within numba's report
Read = Annotated[Array, "read"]
Written = Annotated[Array, "written"]
Numbers = Annotated[Indices, "numbers"]
FLOATS, INTEGERS = types.CPointer(types.float64), types.CPointer(types.int64)


class Native(Handle):
    """Compiled code reads the attributes in `fields`, and makes the calls that are `native`."""

    fields: ClassVar[dict[str, Any]]
    """numba's type for each: int64, float64, or a pointer for a contiguous array."""

    title: ClassVar[str]
    """How messages name it."""

    _numba_type_: ClassVar[Any]

    def __init_subclass__(cls) -> None:
        """numba finds a call by the class of a type, so each subclass needs such a class."""
        kind = type(cls.__name__, (_Type,), {})
        register_model(kind)(_Model)
        cls._numba_type_ = kind(cls)
        for name in dir(cls):
            if isinstance(call := getattr(cls, name), native):
                for offered in (name, name[1:])[: 1 + hasattr(cls, name[1:])]:
                    _offer(kind, offered, call)

    @cached_property
    def packed(self) -> bytes:
        """The fields side by side. Whoever changes one must delete this."""
        values = attrgetter(*self.fields)(self)
        kinds = "".join("d" if kind == types.float64 else "q" for kind in self.fields.values())
        return struct.pack(
            kinds, *(v.ctypes.data if isinstance(v, np.ndarray) else v for v in values)
        )

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"`{self.title}` belongs to its run, and cannot be copied")


class _Type(types.Type):
    def __init__(self, owner: type[Native]) -> None:
        self.owner = owner
        super().__init__(owner.__name__)

    @property
    def key(self) -> Any:
        return self.owner

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self.owner, "_numba_type_")


class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: _Type) -> None:
        super().__init__(manager, kind, list(kind.owner.fields.items()))


@unbox(_Type)
def _unbox(kind: _Type, value: Any, c: Any) -> Any:
    packed = c.pyapi.object_getattr_string(value, "packed")
    start = c.pyapi.bytes_as_string(packed)
    fields = c.builder.bitcast(start, c.context.get_value_type(kind).as_pointer())
    loaded = c.builder.load(fields, align=1)
    c.pyapi.decref(packed)
    return NativeValue(loaded)


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Type

    def generic_resolve(self, kind: _Type, name: str) -> Any:
        return kind.owner.fields.get(name)


@lower_getattr_generic(_Type)
def _field(context: Any, builder: Any, kind: _Type, value: Any, name: str) -> Any:
    return builder.extract_value(value, list(kind.owner.fields).index(name))


class native:
    """Marks a private call that is written for numba. Python can make it too, with the same bits.

    Compiled code also reaches `_dot` as `dot`, if the class has such a call for Python.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.options = unchecked(function, reorder=function.__name__ == "_dot")

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self if instance is None else MethodType(self._kernel, instance)

    @cached_property
    def _kernel(self) -> Any:
        return callable_kernel(self.function, self.options, guard=_refusing_misuse)


def _offer(kind: type, name: str, call: native) -> None:
    """Let compiled code make `call` under `name`, on a type of this `kind`."""
    function = call.function

    @wraps(function)
    def choose(this: _Type, *kinds: Any, **named: Any) -> Any:
        if misuse := _misuse(function, signature(function).bind(this, *kinds, **named).arguments):
            raise TypingError(MISUSE + misuse)
        return function

    options = call.options | {"forceinline": True, "error_model": "numpy"}
    overload_method(kind, name, jit_options=options, strict=False)(choose)


@contextmanager
def _refusing_misuse(function: Any, given: list[tuple[Any, Any]]) -> Iterator[None]:
    kinds = dict(zip(signature(function).parameters, (kind for _, kind in given), strict=True))
    if misuse := _misuse(function, kinds):
        raise TypeError(misuse)
    yield


def _misuse(function: Any, kinds: dict[str, Any]) -> str:
    """What is wrong with arguments of these types, if anything. Annotations say what is right."""
    for name, kind in kinds.items():
        wanted = function.__annotations__.get(name)
        if wanted in _WANTED and not isinstance(kind, types.Omitted):
            words, suits = _WANTED[wanted]
            if not suits(kind):
                call = f"{kinds['self'].owner.title}.{function.__name__[1:]}"
                return f"the `{name}` of `{call}` must be {words}"
    return ""


def _is_flat(kind: Any, item: type) -> bool:
    return isinstance(kind, types.Array) and kind.ndim == 1 and isinstance(kind.dtype, item)


_WANTED: dict[Any, tuple[str, Callable[[Any], bool]]] = {
    int: ("a whole number", lambda kind: isinstance(kind, types.Integer)),
    float: ("one number", lambda kind: isinstance(kind, types.Integer | types.Float)),
    Numbers: ("a flat array of integers", lambda kind: _is_flat(kind, types.Integer)),
    Read: ("a flat array of floats, such as `x.x`", lambda kind: _is_flat(kind, types.Float)),
    Written: (
        "a flat array of floats that can be changed, such as `x.x.copy()`",
        lambda kind: _is_flat(kind, types.Float) and kind.mutable,
    ),
}


@intrinsic
def view(_: Any, pointer: Any, start: Any, size: Any) -> Any:
    """pointer[start : start + size] as a read-only array, which owns no memory."""
    kind = reads(pointer.dtype)

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        item = context.get_constant(types.intp, pointer.dtype.bitwidth // 8)
        data = builder.gep(arguments[0], [arguments[1]])
        shape = {"shape": [arguments[2]], "strides": [item], "itemsize": item}
        context.populate_array(array, data=data, meminfo=None, **shape)
        return array._getvalue()  # noqa: SLF001 (numba has no other way to it.)

    return kind(pointer, types.int64, types.int64), build
