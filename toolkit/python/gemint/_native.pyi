from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Array: TypeAlias = NDArray[np.float64]
_Options: TypeAlias = tuple[int | None, Callable[[int, int], object] | None]
_Names: TypeAlias = tuple[str | None, list[tuple[str, str]]]
_Reference: TypeAlias = tuple[Basis, _Array, list[float]]
_Point: TypeAlias = Sequence[float]

VERSION: str

def command(arguments: list[str]) -> int: ...
def check_memory(shape: Sequence[int]) -> None: ...
def f12(
    reference: _Reference,
    geminal: Geminal,
    frozen: int,
    auxiliary: Basis | None,
    threshold: float,
    options: _Options,
) -> tuple[int, _Array, _Array]: ...

class Geminal:
    def __init__(self, terms: Sequence[tuple[float, float]]) -> None: ...
    @staticmethod
    def slater(gamma: float) -> Geminal: ...
    @staticmethod
    def fit_slater(gamma: float, terms: int) -> tuple[Geminal, float, float]: ...
    @staticmethod
    def fit(
        function: Callable[[float], float], range: float, terms: int
    ) -> tuple[Geminal, float, float]: ...
    def terms(self) -> list[tuple[float, float]]: ...
    def product(self, other: Geminal) -> Geminal: ...

class Basis:
    scales: list[float]
    atoms: list[tuple[str, _Point]]
    warnings: list[str]
    cartesian: bool
    @staticmethod
    def from_libcint(
        atm: list[list[int]],
        bas: list[list[int]],
        env: list[float],
        cartesian: bool,
        labels: list[str],
    ) -> Basis: ...
    @staticmethod
    def from_atoms(
        atoms: Sequence[tuple[str, _Point]], in_bohr: bool, names: _Names, cartesian: bool
    ) -> Basis: ...
    @staticmethod
    def from_xyz(
        path: str, in_bohr: bool, frame: int | None, names: _Names, cartesian: bool
    ) -> Basis: ...
    @staticmethod
    def from_molden(path: str) -> tuple[Basis, _Array, list[float]]: ...
    def starts(self) -> list[int]: ...
    def overlap(self) -> _Array: ...

class Engine:
    electrons: int
    def __init__(
        self,
        basis: Basis,
        name: str,
        geminals: Geminal | list[tuple[list[int], Geminal]],
        charges: Sequence[tuple[float, _Point]] | None,
        threshold: float,
    ) -> None: ...
    def contract(
        self, folds: list[list[_Array]], shard: tuple[int, int], options: _Options
    ) -> tuple[_Array, int]: ...
    def block(self, bra: list[int], ket: list[int]) -> _Array: ...
    def bound(self, bra: list[int], ket: list[int]) -> float: ...
    def blocks(
        self, with_values: bool, options: _Options
    ) -> Iterator[tuple[list[int], int, _Array]]: ...
    def count(self, options: _Options) -> int: ...
    def census(
        self, options: _Options
    ) -> tuple[list[tuple[str, int, int]], int, bool, float, float]: ...

class ThreeBody:
    def __init__(
        self,
        reference: _Reference,
        geminal: Geminal,
        pymes: bool,
        threshold: float,
        options: _Options,
    ) -> None: ...
    def write_text(self, path: str) -> None: ...
    def entries(self) -> tuple[NDArray[np.int64], _Array]: ...
