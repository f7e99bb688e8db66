"""Reads what ``gemint integrals`` wrote."""

from __future__ import annotations

import itertools
import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gemint import _native
from gemint._arguments import Array, Path

_VERSION = 1
_RECORDS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Output:
    """A file's description, and its array mapped into memory.

    ``data`` is the dense tensor, or records with the fields ``indices`` and ``value``.
    """

    description: dict[str, Any]
    data: NDArray[Any]

    def dense(self) -> Array:
        """The whole tensor in memory, with sparse records expanded by their symmetry."""
        shape = self.description["shape"]
        _native.check_memory(shape)
        if self.description["content"] == "dense":
            return np.array(self.data)
        n, tensor = len(shape) // 2, np.zeros(shape)
        permutations = self.description["symmetry"]["electron_permutations"]
        for start in range(0, len(self.data), _RECORDS_AT_ONCE):
            records = self.data[start : start + _RECORDS_AT_ONCE]
            halves = records["indices"].T.reshape(2, n, -1).astype(np.intp)
            for order, flips in itertools.product(permutations, np.ndindex((2,) * n)):
                indices = [halves[half ^ flips[e], e] for half in (0, 1) for e in order]
                tensor[tuple(indices)] = records["value"]
        return tensor


def load(path: Path) -> Output:
    """Opens a ``.npy`` file of gemint's, with the JSON description beside it."""
    with open(f"{os.fspath(path)}.json", encoding="utf-8") as file:
        description = json.load(file)
    if not isinstance(description, dict) or description.get("format") != "gemint-output":
        raise ValueError(f"{file.name} is not a description of gemint's")
    if description["version"] != _VERSION:
        raise ValueError(f"{file.name} has version {description['version']}; upgrade gemint")
    if description["content"] not in ("dense", "sparse"):
        raise ValueError(f"{os.fspath(path)} is a {description['content']}, not an array")
    data = np.load(path, mmap_mode="r")
    is_dense = description["content"] == "dense"
    if list(data.shape) != (description["shape"] if is_dense else [description["data"]["records"]]):
        raise ValueError(f"{os.fspath(path)} does not belong to its description")
    return Output(description, data)
