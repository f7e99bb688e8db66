"""One operator over one basis: contractions, blocks, bounds and counts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, overload

from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, Progress, options, real_array, warn
from gemint._basis import PICKLE_VERSION, Basis, as_basis, known_version
from gemint._geminal import Geminal, unwrap
from gemint._parallel import Ranks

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
    """What a job would compute. ``integrals`` and one thread's ``seconds`` are estimates.

    The time comes from timing a sample of the job on this machine.
    """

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
        if isinstance(geminal, Mapping):
            geminal = dict(sorted(("".join(sorted(str(e))), own) for e, own in geminal.items()))
        self._arguments: dict[str, Any] = {
            "operator": operator.upper(),
            "geminal": geminal,
            "threshold": float(threshold),
            "charges": points and [(float(q), center) for q, center in points],
        }
        warn(self._native.warning)

    def __getstate__(self) -> dict[str, Any]:
        arguments = {"mol": self.basis, "threads": self._threads, **self._arguments}
        return {"version": PICKLE_VERSION, "arguments": arguments}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Engine.__init__(self, **known_version(state)["arguments"])

    @property
    def electrons(self) -> int:
        """The number of electrons."""
        return self._native.electrons

    def _fold(self, fold: Fold) -> tuple[list[Array], tuple[int, ...]]:
        """A fold's arrays over gemint's functions, and the lengths of its indices."""
        n = self.basis.functions
        if fold is None:
            return [], (n, n)
        if isinstance(fold, Orbitals):
            bra = self.basis._orbitals(fold.bra)
            ket = bra if fold.ket is None else self.basis._orbitals(fold.ket)
            return [bra.ravel(), ket.ravel()], (bra.shape[1], ket.shape[1])
        stack = real_array(fold, "densities")
        if stack.ndim not in (2, 3) or stack.shape[-2:] != (n, n) or stack.size == 0:
            raise ValueError(f"densities must have shape ([k,] {n}, {n}), not {stack.shape}")
        return [self.basis._native.import_densities(stack.ravel())], stack.shape[:-2]

    @overload
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        progress: Progress = ...,
        comm: Any = ...,
        return_error: Literal[False] = ...,
    ) -> Array: ...
    @overload
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        progress: Progress = ...,
        comm: Any = ...,
        return_error: Literal[True],
    ) -> tuple[Array, float]: ...
    def contract(
        self,
        folds: Sequence[Fold],
        *,
        progress: Progress = False,
        comm: Any = None,
        return_error: bool = False,
    ) -> Array | tuple[Array, float]:
        """The tensor with each electron folded, as in `gemint.contract`."""
        tensor, error = self._contract(folds, progress, Ranks(comm))
        return (tensor, error) if return_error else tensor

    def _contract(
        self, folds: Sequence[Fold], progress: Progress, ranks: Ranks
    ) -> tuple[Array, float]:
        with ranks.failing_together():
            if len(folds) != self.electrons:
                raise ValueError(f"there are {len(folds)} folds for {self.electrons} electrons")
            arrays, lengths = zip(*map(self._fold, folds), strict=True)
            how = options(self._threads, progress, speaks=ranks.rank == 0)
        inputs = [self.basis._native.state(), self._arguments, lengths] if ranks.size > 1 else []
        neighbours = ranks.agree(inputs, (array for own in arrays for array in own))
        with ranks.failing_together():
            shard = ranks.rank + 1, ranks.size
            values, *outcome = self._native.contract(list(arrays), shard, neighbours, how)
        outcomes = ranks.gather(tuple(outcome))
        if len({plan for plan, _, _ in outcomes}) > 1:
            raise ValueError("the ranks cut the job differently: use one build on like machines")
        ranks.sum(values)
        _, error, warning = max(outcomes, key=lambda outcome: outcome[1])
        warn(warning)

        shape = [own[half] for half in (0, 1) for own in lengths if half < len(own)]
        return values.reshape(shape), error

    def _slices(self, shells: Sequence[int]) -> tuple[slice, ...]:
        for shell in shells:
            if not 0 <= shell < len(self._shells):
                raise IndexError(f"there is no shell {shell}: the basis has {len(self._shells)}")
        return tuple(self._shells[shell] for shell in shells)

    def _shaped(self, values: Array, slices: tuple[slice, ...]) -> Array:
        return values.reshape([own.stop - own.start for own in slices])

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
        """The bra and ket shells of those blocks, with no integral computed."""
        for shells, *_ in self._native.blocks(False, options(self._threads)):
            yield tuple(shells[: self.electrons]), tuple(shells[self.electrons :])

    def count(self) -> int:
        """The exact number of those blocks."""
        return self._native.count(options(self._threads))

    def census(self) -> Census:
        """The survivors of each level of screening. A very large job is sampled."""
        census = self._native.census(options(self._threads))
        return Census([Level(*level) for level in census[0]], *census[1:])
