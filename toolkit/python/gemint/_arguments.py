"""Checks and conversions of the arguments that several functions take."""

import operator
import os
import sys
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Path: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = bool | Callable[[int, int], object]
Options: TypeAlias = tuple[int | None, Callable[[int, int], object] | None]

_MAX_THREADS = 4096


def real_array(values: ArrayLike, name: str) -> Array:
    """``values`` as float64, whatever their strides, order or real dtype."""
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {array.dtype}")
    return array.astype(np.float64, copy=False)


def whole_number(value: int, name: str, least: int, most: int = 2**31) -> int:
    """``value``, if it is an integer in range."""
    if not least <= operator.index(value) <= most:
        raise ValueError(f"{name} must be between {least} and {most}, not {value}")
    return operator.index(value)


def existing(path: Path) -> str:
    """``path`` as text, after the system has had the chance to raise its own error."""
    os.stat(path)
    return os.fspath(path)


def _print_progress(done: int, total: int) -> None:
    share = done / total if total else 1.0
    end = "\n" if done == total else ""
    print(f"\rgemint: {share:4.0%} of {total:,} blocks", end=end, file=sys.stderr, flush=True)


def options(threads: int | None, progress: Progress) -> Options:
    """How a native call is run."""
    if threads is not None:
        threads = whole_number(threads, "threads", 1, _MAX_THREADS)
    if callable(progress):
        return threads, progress
    return threads, _print_progress if progress else None
