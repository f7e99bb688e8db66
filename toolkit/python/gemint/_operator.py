"""An operator with its bases, and the folds of its electrons."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, real_array
from gemint._basis import Bases, Basis, as_bases
from gemint._geminal import Geminal, unwrap

Geminals: TypeAlias = Geminal | Mapping[str, Geminal] | None
Charges: TypeAlias = Iterable[tuple[float, ArrayLike]] | None


@dataclass(frozen=True)
class Orbitals:
    """A fold of one electron with orbitals, a column each. Without ``ket``, ``bra`` serves both."""

    bra: ArrayLike
    ket: ArrayLike | None = None


Fold: TypeAlias = Orbitals | ArrayLike | None


def _geminals(geminal: Geminals) -> _native._Geminals:
    if geminal is None:
        return []
    if not isinstance(geminal, Mapping):
        return unwrap(geminal)
    for edge in geminal:
        if not (len(str(edge)) == 2 and str(edge).isdecimal()):
            raise ValueError(f"{edge!r} is not an edge such as '13'")
    return [
        ([int(digit) for digit in str(edge)], unwrap(factor)) for edge, factor in geminal.items()
    ]


class Given:
    """What the caller says of an operator: as the native library takes it, and in one spelling."""

    def __init__(self, mol: Bases, operator: str, geminal: Geminals, charges: Charges) -> None:
        self.bases = as_bases(mol)
        points = None
        if charges is not None:
            points = [(q, real_array(center, "centres").tolist()) for q, center in charges]
        if not isinstance(operator, str):
            raise TypeError(f"the operator must be a name, not {type(operator).__name__}")
        self.native = [basis._native for basis in self.bases], operator, _geminals(geminal), points
        if isinstance(geminal, Mapping):
            geminal = dict(
                sorted(("".join(sorted(str(e))), factor) for e, factor in geminal.items())
            )
        self.arguments: dict[str, Any] = {
            "operator": operator.upper(),
            "geminal": geminal,
            "charges": points and [(float(q), center) for q, center in points],
        }

    def by_index(self, electrons: int) -> list[Basis]:
        """The basis of each index, once the native library has checked their number."""
        return self.bases * (2 * electrons // len(self.bases))

    def fingerprint(self) -> list[object]:
        """Plain values that are equal where the ranks of a job were given the same."""
        return [[basis._native.state() for basis in self.bases], self.arguments]


def _fold(fold: Fold, bras: Basis, kets: Basis) -> tuple[list[Array], tuple[int, ...]]:
    """A fold's flat arrays, and the lengths of its indices."""
    n, m = bras.functions, kets.functions
    if fold is None:
        return [], (n, m)
    if isinstance(fold, Orbitals):
        bra = bras._checked(fold.bra)
        ket = kets._checked(fold.bra if fold.ket is None else fold.ket)
        return [bra.ravel(), ket.ravel()], (bra.shape[1], ket.shape[1])
    stack = real_array(fold, "densities")
    if stack.ndim not in (2, 3) or stack.shape[-2:] != (n, m) or stack.size == 0:
        raise ValueError(f"densities must have shape ([k,] {n}, {m}), not {stack.shape}")
    return [stack.ravel()], stack.shape[:-2]


def checked_folds(folds: Sequence[Fold], bases: list[Basis]) -> tuple[list[list[Array]], list[int]]:
    """The flat arrays of each electron's fold, and the shape that they leave."""
    n = len(folds)
    arrays, lengths = zip(*map(_fold, folds, bases[:n], bases[n:]), strict=True)
    return list(arrays), [
        fold_shape[half] for half in (0, 1) for fold_shape in lengths if half < len(fold_shape)
    ]
