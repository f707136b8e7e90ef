"""Checking arguments, so that a wrong one raises `Error` with its name."""

import json
import math
import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

import numpy as np

from ._native import Error

PathLike = str | os.PathLike[str]
# No manifest nests deeper, and a value that holds itself would never end.
DEEPEST = 32


def wrong(name: str, wanted: str, value: object) -> Error:
    shown = repr(value) if isinstance(value, str | Real) or value is None else f"a {type(value).__name__}"
    return Error(f"`{name}` must be {wanted}, and it is {shown}")


def path(name: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike) or not isinstance(os.fspath(value), str):
        raise wrong(name, "a path", value)
    try:
        os.fsencode(value)
    except UnicodeError:
        raise wrong(name, "a path", value) from None
    return Path(os.path.expanduser(value))


def text(name: str, value: object) -> str:
    if not isinstance(value, str) or value.encode(errors="replace").decode() != value:
        raise wrong(name, "text", value)
    return value


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong(name, "a number", value)
    try:
        found = float(value)
    except OverflowError:
        raise Error(f"`{name}` is too large") from None
    if math.isnan(found):
        raise wrong(name, "a number", value)
    return found


def truth(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong(name, "True or False", value)
    return bool(value)


def as_json(name: str, value: object) -> str:
    return json.dumps(_plain(name, value, DEEPEST))


def _plain(name: str, value: object, depth: int) -> object:
    """The value in the types of a manifest. NumPy's numbers and arrays, tuples and paths are welcome."""
    if depth == 0:
        raise Error(f"`{name.split('.')[0]}` is nested too deeply, or holds itself")
    if isinstance(value, np.floating):
        value = float(value)
    if isinstance(value, np.generic | np.ndarray):
        return _plain(name, value.tolist(), depth - 1)
    if isinstance(value, Mapping):
        keys = {str(key): _plain(f"{name}.{key}", own, depth - 1) for key, own in value.items()}
        if len(keys) < len(value):
            raise Error(f"`{name}` has two keys that are the same as text")
        return keys
    if isinstance(value, list | tuple):
        return [_plain(name, own, depth - 1) for own in value]
    if isinstance(value, os.PathLike):
        return path(name, value).as_posix()
    if isinstance(value, int | float) and not isinstance(value, bool) and not math.isfinite(number(name, value)):
        raise wrong(name, "a finite number", value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise wrong(name, "text, a number, a list or a dict", value)
