"""Checks and conversions of the arguments that several functions take."""

import operator
import os
import sys
import warnings
from collections.abc import Callable
from types import FrameType
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Path: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = bool | Callable[[int, int], object]

_MAX_THREADS = 4096


class Options(NamedTuple):
    """How a native call is run."""

    threads: int | None
    progress: Callable[[int, int, str | None], object] | None
    announce: Callable[[str], object] | None


def warn(*messages: str | None) -> None:
    """Issues each message as a warning, from the line that called gemint."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    for message in filter(None, messages):
        warnings.warn(message, stacklevel=level)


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


def _print_progress(done: int, total: int, left: str | None) -> None:
    share = done / total if total else 1.0
    line = f"gemint: {share:4.0%} of {total:,} blocks"
    if left and done < total:
        line += f", about {left} left"
    # The padding covers the end of a longer line before it.
    print(f"\r{line:<72}", end="\n" if done == total else "", file=sys.stderr, flush=True)


def _announce(line: str) -> None:
    print(f"gemint: {line}", file=sys.stderr, flush=True)


def options(threads: int | None, progress: Progress = False, *, speaks: bool = True) -> Options:
    """How a native call is run. One that ``speaks`` says how long a long job will take."""
    if threads is not None:
        threads = whole_number(threads, "threads", 1, _MAX_THREADS)
    announce = _announce if speaks else None
    if callable(progress):
        return Options(threads, lambda done, total, _left: progress(done, total), announce)
    return Options(threads, _print_progress if progress else None, announce)


def choice(value: str, name: str, known: dict[str, bool]) -> bool:
    """What ``known`` has for the value, in any case."""
    if str(value).lower() not in known:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, known))}, not {value!r}")
    return known[value.lower()]
