"""Python and NumPy values as the JSON that problem files hold, and back. Rust checks their meaning."""

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]
MatrixLike: TypeAlias = ArrayLike | os.PathLike[str] | Mapping[str, FilePath]
Polynomials: TypeAlias = MatrixLike | Sequence[Any]
Loss: TypeAlias = float | Mapping[str, MatrixLike]

_DOUBLE = np.dtype(np.float64)
_PLAIN_TYPES = {str, float, int, type(None)}
_MATRIX_KEYS = {
    "A",
    "B",
    "K",
    "Q",
    "R",
    "W",
    "transition",
    "drop",
    "C",
    "D",
    "L",
    "N",
    "V",
    "B_next",
    "num",
    "den",
    "dead_time",
    "form",
}
# The entries of these lists are read as the values of another key are.
_ENTRY_KEYS = {"wired": "route", "route": "to", "between": "to"}


def is_plain(table: dict[str, Any], keys: frozenset[str]) -> bool:
    """Whether it has only these keys, and values that the native module reads as they are."""
    for key, value in table.items():
        if type(value) is np.ndarray:
            if value.dtype is not _DOUBLE or key not in _MATRIX_KEYS:
                return False
        elif type(value) not in _PLAIN_TYPES:
            return False
    return keys.issuperset(table)


def plain_table(table: dict[str, Any]) -> dict[str, Any]:
    """As :func:`plain`, but matrices of doubles stay arrays, which the native module reads far faster."""
    return {
        key: value
        if type(value) is str
        or (type(value) is np.ndarray and value.dtype is _DOUBLE and key in _MATRIX_KEYS)
        else plain(key, value)
        for key, value in table.items()
    }


def plain(key: str, value: Any) -> Any:
    """The value of ``key``, made of nothing but what JSON has. A table loses its keys that are None."""
    if _is_table(value):
        if key == "radios":
            return {str(node_name(node)): plain("", count) for node, count in value.items()}
        value = with_from(value) if key in ("links", "hops") else value
        convert = _matrix if key in ("modes", "constants") else plain
        return {str(inner): convert(inner, entry) for inner, entry in value.items() if entry is not None}
    if key in _MATRIX_KEYS:
        return _matrix(key, value)
    if key in ("from", "from_", "to"):
        return node_name(value)
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable):
        return [plain(_ENTRY_KEYS.get(key, key), entry) for entry in value]
    raise TypeError(f"{key} cannot be of type {type(value).__name__}")


def node_name(node: Any) -> Any:
    """A graph's node may be any object that hashes, such as a tuple. It goes by its ``str``."""
    is_object = isinstance(node, Hashable) and not isinstance(node, str | Real | None)
    return str(node) if is_object else plain("", node)


def with_from(table: Mapping[str, Any]) -> Mapping[str, Any]:
    """The table with ``from`` for ``from_``, since Python reserves the word."""
    if "from_" not in table:
        return table
    if "from" in table:
        raise ValueError("give from or from_, not both")
    return {"from" if key == "from_" else key: value for key, value in table.items()}


def _is_table(value: Any) -> bool:
    """SciPy's dictionary-of-keys matrices are dicts too."""
    return isinstance(value, Mapping) and not hasattr(value, "toarray")


def _matrix(key: str, value: Any) -> Any:
    if isinstance(value, str) or _is_table(value):
        return plain("", value)
    if isinstance(value, os.PathLike):
        return {"file": os.fspath(value)}
    if not _holds_arrays(value):
        try:
            return real_matrix(key, value)
        except TypeError:
            if not _has_formulas(value):
                raise
    return [_matrix(key, part) for part in value]


def _has_formulas(value: Any) -> bool:
    """Whether it is a list with a text in it at any depth, such as ``["tau", 1]``."""
    is_list = isinstance(value, list | tuple)
    return is_list and any(isinstance(part, str) or _has_formulas(part) for part in value)


def _holds_arrays(value: Any) -> bool:
    """python-control keeps its polynomials in an array of objects."""
    is_boxed = type(value) is np.ndarray and value.dtype.kind == "O" and value.ndim > 0
    return is_boxed and any(isinstance(entry, np.ndarray) for entry in value.flat)


def real_matrix(key: str, value: Any) -> Any:
    """Anything that NumPy takes for an array of real numbers, as nested lists of floats."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if np.ma.is_masked(value):
        raise ValueError(f"{key} has masked entries")
    try:
        entries = np.asarray(value)
    except ValueError:
        # The rows differ in length, and the problem reader says which.
        return [real_matrix(key, row) for row in value]
    if entries.dtype.kind == "c":
        raise TypeError(f"{key} is complex, but it must be real; if only rounding made it so, pass its .real")
    if entries.dtype.kind == "O":
        try:
            return np.reshape([float(entry) for entry in entries.flat], entries.shape).tolist()
        except (TypeError, ValueError, OverflowError) as cause:
            raise TypeError(f"{key} must hold real numbers: {cause}") from None
    if entries.dtype.kind not in "biuf":
        raise TypeError(f"{key} must hold real numbers, not {entries.dtype.name}")
    return entries.astype(np.float64).tolist()


def frozen_array(entries: Any) -> Array:
    """A read-only array, so that an edit cannot pass for what was proved."""
    array = np.array(entries, dtype=np.float64)
    array.flags.writeable = False
    return array
