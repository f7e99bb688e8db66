"""Tensors, contractions and blocks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, Progress, options, real_array
from gemint._basis import Basis, as_basis
from gemint._geminal import Geminal, unwrap
from gemint._parallel import summed_over_ranks

Geminals: TypeAlias = Geminal | Mapping[str, Geminal] | None
Charges: TypeAlias = Iterable[tuple[float, ArrayLike]] | None


@dataclass(frozen=True)
class Orbitals:
    """A fold of one electron with orbitals, a column each. Without ``ket``, ``bra`` serves both."""

    bra: ArrayLike
    ket: ArrayLike | None = None


Fold: TypeAlias = Orbitals | ArrayLike | None


@dataclass(frozen=True)
class Block:
    """One unique block. ``tensor[block.slices]`` is its place in the dense tensor."""

    bra: tuple[int, ...]
    ket: tuple[int, ...]
    slices: tuple[slice, ...]
    multiplicity: int
    """How many blocks of the whole tensor are this one by symmetry."""
    values: Array


@dataclass(frozen=True)
class Level:
    """How many pairs, quartets, sextets or octets of shells there are, and how many survive."""

    name: str
    total: int
    kept: int


@dataclass(frozen=True)
class Census:
    """What a job would compute. ``integrals`` and one thread's ``seconds`` are estimates."""

    levels: list[Level]
    blocks: int
    is_estimate: bool
    integrals: float
    seconds: float


def _geminals(geminal: Geminals) -> _native.Geminal | list[tuple[list[int], _native.Geminal]]:
    if geminal is None:
        return []
    if not isinstance(geminal, Mapping):
        return unwrap(geminal)
    for edge in geminal:
        if not (len(str(edge)) == 2 and str(edge).isdecimal()):
            raise ValueError(f"{edge!r} is not an edge such as '13'")
    return [([int(digit) for digit in str(edge)], unwrap(own)) for edge, own in geminal.items()]


class Engine:
    """One operator over one basis, for single blocks, bounds, counts and repeated contractions.

    The arguments are those of `integrals`. Shells are numbered as in ``basis.shells``, which for
    a ``Mole`` are PySCF's.
    """

    def __init__(
        self,
        mol: Basis | Any,
        operator: str,
        geminal: Geminals = None,
        threshold: float = 1e-12,
        *,
        charges: Charges = None,
        threads: int | None = None,
    ) -> None:
        self.basis = as_basis(mol)
        self._shells = self.basis.shells
        self._threads = threads
        points = None
        if charges is not None:
            points = [(q, real_array(center, "centres").tolist()) for q, center in charges]
        self._native = _native.Engine(
            self.basis._native, operator, _geminals(geminal), points, threshold
        )

    @property
    def electrons(self) -> int:
        """The number of electrons."""
        return self._native.electrons

    def _fold(self, fold: Fold) -> tuple[list[Array], tuple[int, ...]]:
        """A fold's arrays over gemint's functions, and the lengths of its indices."""
        n, scales = self.basis.functions, self.basis._scales
        if fold is None:
            return [], (n, n)
        if isinstance(fold, Orbitals):
            bra = self.basis._orbitals(fold.bra)
            ket = bra if fold.ket is None else self.basis._orbitals(fold.ket)
            return [bra.ravel(), ket.ravel()], (bra.shape[1], ket.shape[1])
        stack = real_array(fold, "densities")
        if stack.ndim not in (2, 3) or stack.shape[-2:] != (n, n) or stack.size == 0:
            raise ValueError(f"densities must have shape ([k,] {n}, {n}), not {stack.shape}")
        return [(stack * np.outer(scales, scales)).ravel()], stack.shape[:-2]

    def contract(
        self, folds: Sequence[Fold], *, progress: Progress = False, comm: Any = None
    ) -> Array:
        """The tensor with each electron folded, as in `gemint.contract`."""
        if len(folds) != self.electrons:
            raise ValueError(f"there are {len(folds)} folds for {self.electrons} electrons")
        arrays, lengths = zip(*map(self._fold, folds), strict=True)
        axes = [(e, own[k]) for k in (0, 1) for e, own in enumerate(lengths) if k < len(own)]
        shape = [length for _, length in axes]

        def compute(shard: tuple[int, int]) -> tuple[Array, int]:
            _native.check_memory(shape)
            return self._native.contract(list(arrays), shard, options(self._threads, progress))

        tensor = summed_over_ranks(comm, compute).reshape(shape)
        atomic = [axis for axis, (e, _) in enumerate(axes) if folds[e] is None]
        self.basis._rescale(tensor, [(axis, slice(None)) for axis in atomic])
        return tensor

    def _slices(self, shells: Sequence[int]) -> tuple[slice, ...]:
        for shell in shells:
            if not 0 <= shell < len(self._shells):
                raise IndexError(f"there is no shell {shell}: the basis has {len(self._shells)}")
        return tuple(self._shells[shell] for shell in shells)

    def _shaped(self, values: Array, slices: tuple[slice, ...]) -> Array:
        block = values.reshape([own.stop - own.start for own in slices])
        self.basis._rescale(block, enumerate(slices))
        return block

    def block(self, bra: Sequence[int], ket: Sequence[int]) -> Array:
        """The block with shells ``bra[i]`` and ``ket[i]`` on electron i + 1."""
        slices = self._slices([*bra, *ket])
        return self._shaped(self._native.block(list(bra), list(ket)), slices)

    def bound(self, bra: Sequence[int], ket: Sequence[int]) -> float:
        """A number that no integral of that block exceeds in magnitude."""
        scales = [self.basis._scales[own].max() for own in self._slices([*bra, *ket])]
        return self._native.bound(list(bra), list(ket)) * float(np.prod(scales))

    def blocks(self) -> Iterator[Block]:
        """Each significant unique block, in a fixed order. Other threads compute ahead."""
        n = self.electrons
        for shells, multiplicity, flat in self._native.blocks(True, options(self._threads, False)):
            slices = self._slices(shells)
            bra, ket = tuple(shells[:n]), tuple(shells[n:])
            yield Block(bra, ket, slices, multiplicity, self._shaped(flat, slices))

    def significant(self) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The bra and ket shells of those blocks, with no integral computed."""
        for shells, _, _ in self._native.blocks(False, options(self._threads, False)):
            yield tuple(shells[: self.electrons]), tuple(shells[self.electrons :])

    def count(self) -> int:
        """The exact number of those blocks."""
        return self._native.count(options(self._threads, False))

    def census(self) -> Census:
        """The survivors of each level of screening. A very large job is sampled."""
        census = self._native.census(options(self._threads, False))
        return Census([Level(*level) for level in census[0]], *census[1:])


def integrals(
    mol: Basis | Any,
    operator: str,
    geminal: Geminals = None,
    orbitals: ArrayLike | None = None,
    threshold: float = 1e-12,
    *,
    charges: Charges = None,
    threads: int | None = None,
    progress: Progress = False,
    comm: Any = None,
) -> Array:
    """The tensor ``[a1..an, b1..bn]`` of an operator, over the basis or over orbitals.

    Args:
        mol: A PySCF ``Mole``, whose order and normalisation are kept, or a `Basis`.
        operator: A product of factors, such as ``"C12G13"``, ``"N1G12"`` or ``"D12D13"``.
        geminal: The geminal of every edge, or a dict such as ``{"13": f, "23": g}``.
        orbitals: Coefficients with a column for each orbital, such as ``mo_coeff``.
        threshold: The largest error in any element. 0 screens nothing.
        charges: ``(q, (x, y, z))`` in bohr, for a factor N. The nuclei by default.
        threads: One for each core by default.
        progress: True to print it, or a function of the blocks done and their total.
        comm: An mpi4py communicator whose ranks all make this call, and all get the result.

    Raises:
        TypeError: For complex input.
        ValueError: For a wrong shape, operator, geminal or threshold.
        MemoryError: If the result is too large for memory.
    """
    engine = Engine(mol, operator, geminal, threshold, charges=charges, threads=threads)
    fold = None if orbitals is None else Orbitals(orbitals)
    return engine.contract([fold] * engine.electrons, progress=progress, comm=comm)


def contract(
    mol: Basis | Any,
    operator: str,
    folds: Sequence[Fold],
    geminal: Geminals = None,
    threshold: float = 1e-12,
    *,
    charges: Charges = None,
    threads: int | None = None,
    progress: Progress = False,
    comm: Any = None,
) -> Array:
    """Contracts the integrals as they are made, and never stores them.

    ``folds`` says for each electron what happens to its two indices:

    - ``None`` keeps both in the atomic basis.
    - A density matrix removes them, and a stack of them leaves one index.
    - `Orbitals` transforms both.

    The result has each electron's first index in order, and then the second ones. So
    ``contract(mol, "C12", [None, density])`` is the Coulomb matrix. Every element is within the
    threshold. The other arguments are those of `integrals`.
    """
    engine = Engine(mol, operator, geminal, threshold, charges=charges, threads=threads)
    return engine.contract(folds, progress=progress, comm=comm)
