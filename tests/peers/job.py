"""Reads the job that `cargo xtask bench --peers` hands to a driver."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf import gto, lib


class DriverInput:
    """The geminal's terms and the shells from standard input, and then what else is there."""

    def __init__(self) -> None:
        lib.num_threads(1)
        self._words: Iterator[str] = iter(sys.stdin.read().split())
        self.terms = self.numbers(2 * self.count()).reshape(-1, 2)
        self.mol = self.molecule()

    def count(self) -> int:
        return int(next(self._words))

    def numbers(self, count: int) -> NDArray[np.float64]:
        return np.array([float(next(self._words)) for _ in range(count)])

    def molecule(self) -> Any:
        """The next list of shells."""
        atoms: dict[tuple[float, ...], list[Any]] = {}
        for _ in range(self.count()):
            momentum, primitives, contractions = self.count(), self.count(), self.count()
            center = tuple(self.numbers(3))
            table = self.numbers(primitives * (1 + contractions)).reshape(-1, primitives)
            atoms.setdefault(center, []).append([momentum, *table.T.tolist()])
        # The elements matter only to integration grids, and a core exponent tells O from H.
        labels = [
            f"{'O' if shells[0][1][0] > 1000 else 'H'}{k}"
            for k, shells in enumerate(atoms.values())
        ]
        basis = dict(zip(labels, atoms.values(), strict=True))
        return gto.M(atom=list(zip(labels, atoms, strict=True)), basis=basis, unit="bohr")
