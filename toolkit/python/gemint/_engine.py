"""One operator over its bases: contractions, blocks, bounds and counts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, overload

from gemint import _native
from gemint._arguments import Array, Progress, options, warn
from gemint._basis import PICKLE_VERSION, Bases, known_version
from gemint._operator import Charges, Fold, Geminals, Given, checked_folds

# Pickles of `Orbitals` may name this module.
from gemint._operator import Orbitals as Orbitals
from gemint._parallel import Ranks
from gemint._route import Estimate, grid_tolerance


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
    """What a job would compute. ``integrals`` and one thread's ``seconds`` are estimates.

    The time comes from timing a sample of the job on this machine.
    """

    levels: list[Level]
    blocks: int
    is_estimate: bool
    integrals: float
    seconds: float


class Engine:
    """One operator over its bases, for single blocks, bounds, counts and repeated contractions.

    The arguments are those of `integrals`. Each index numbers the shells as its ``basis.shells``
    does, which for a ``Mole`` are PySCF's.
    """

    def __init__(
        self,
        mol: Bases,
        operator: str,
        geminal: Geminals = None,
        threshold: float = 1e-12,
        *,
        charges: Charges = None,
        threads: int | None = None,
    ) -> None:
        self._given, self._threads = Given(mol, operator, geminal, charges), threads
        self._native = _native.Engine(self._given.native, threshold)
        self._threshold = float(threshold)
        self.bases = self._given.by_index(self.electrons)
        """The basis of each index."""
        self.basis = self.bases[0]
        self._shells = [basis.shells for basis in self.bases]
        warn(self._native.warning)

    def __getstate__(self) -> dict[str, Any]:
        settings = {
            "mol": self._given.bases,
            "threads": self._threads,
            "threshold": self._threshold,
        }
        return {"version": PICKLE_VERSION, "arguments": settings | self._given.arguments}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Engine.__init__(self, **known_version(state)["arguments"])

    @property
    def electrons(self) -> int:
        """The number of electrons."""
        return self._native.electrons

    @overload
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        route: str = ...,
        tolerance: float | None = ...,
        progress: Progress = ...,
        comm: Any = ...,
        return_error: Literal[False] = ...,
    ) -> Array: ...
    @overload
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        route: str = ...,
        tolerance: float | None = ...,
        progress: Progress = ...,
        comm: Any = ...,
        return_error: Literal[True],
    ) -> tuple[Array, float]: ...
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        route: str = "exact",
        tolerance: float | None = None,
        progress: Progress = False,
        comm: Any = None,
        return_error: bool = False,
    ) -> Array | tuple[Array, float]:
        """The tensor with each electron folded, as in `gemint.contract`."""
        tensor, error = self._contract(folds, progress, Ranks(comm), route, tolerance)
        return (tensor, error) if return_error else tensor

    def _contract(
        self,
        folds: Sequence[Fold],
        progress: Progress,
        ranks: Ranks,
        route: str,
        tolerance: float | None,
    ) -> tuple[Array, float]:
        with ranks.failing_together():
            if len(folds) != self.electrons:
                raise ValueError(f"there are {len(folds)} folds for {self.electrons} electrons")
            arrays, shape = checked_folds(folds, self.bases)
            tolerance = grid_tolerance(route, tolerance)
            how = options(self._threads, progress, speaks=ranks.rank == 0)
        inputs = (
            [*self._given.fingerprint(), self._threshold, tolerance, shape]
            if ranks.size > 1
            else []
        )
        neighbours = ranks.agree(inputs, (array for fold_arrays in arrays for array in fold_arrays))
        if tolerance is not None:
            with ranks.team() as team:
                values, estimate = self._native.quadrature(arrays, (0.0, tolerance, how, team))
            return values.reshape(shape), Estimate(*estimate)
        with ranks.failing_together():
            shard = ranks.rank + 1, ranks.size
            values, *outcome = self._native.contract(arrays, shard, neighbours, how)
        outcomes = ranks.gather(tuple(outcome))
        if len({plan for plan, _, _ in outcomes}) > 1:
            raise ValueError("the ranks cut the job differently: use one build on like machines")
        ranks.sum(values)
        _, error, warning = max(outcomes, key=lambda outcome: outcome[1])
        warn(warning)
        return values.reshape(shape), error

    def _slices(self, shells: Sequence[int]) -> tuple[slice, ...]:
        if len(shells) != len(self._shells):
            n = self.electrons
            raise ValueError(
                f"the operator needs {n} bra and {n} ket shells, not {len(shells)} in all"
            )
        for shell, shell_slices in zip(shells, self._shells, strict=True):
            if not 0 <= shell < len(shell_slices):
                raise IndexError(f"there is no shell {shell}: the basis has {len(shell_slices)}")
        return tuple(
            shell_slices[shell] for shell, shell_slices in zip(shells, self._shells, strict=True)
        )

    def _shaped(self, values: Array, slices: tuple[slice, ...]) -> Array:
        return values.reshape([span.stop - span.start for span in slices])

    def block(self, bra: Sequence[int], ket: Sequence[int]) -> Array:
        """The block with shells ``bra[i]`` and ``ket[i]`` on electron i + 1."""
        slices = self._slices([*bra, *ket])
        flat, warning = self._native.block(list(bra), list(ket), options(None))
        warn(warning)
        return self._shaped(flat, slices)

    def bound(self, bra: Sequence[int], ket: Sequence[int]) -> float:
        """A number that no integral of that block exceeds in magnitude."""
        self._slices([*bra, *ket])
        return self._native.bound(list(bra), list(ket))

    def blocks(self) -> Iterator[Block]:
        """Each significant unique block, in a fixed order. Other threads compute ahead."""
        n = self.electrons
        stream = self._native.blocks(True, options(self._threads))
        for shells, multiplicity, flat, warning in stream:
            if warning:
                warn(warning)
            slices = self._slices(shells)
            bra, ket = tuple(shells[:n]), tuple(shells[n:])
            yield Block(bra, ket, slices, multiplicity, self._shaped(flat, slices))

    def significant(self) -> Iterator[tuple[tuple[int, ...], tuple[int, ...]]]:
        """The bra and ket shells of each significant unique block, with no integral computed."""
        for shells, *_ in self._native.blocks(False, options(self._threads)):
            yield tuple(shells[: self.electrons]), tuple(shells[self.electrons :])

    def count(self) -> int:
        """The exact number of significant unique blocks."""
        return self._native.count(options(self._threads))

    def census(self) -> Census:
        """The survivors of each level of screening. A very large job is sampled."""
        census = self._native.census(options(self._threads))
        return Census([Level(*level) for level in census[0]], *census[1:])
