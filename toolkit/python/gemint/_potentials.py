"""Potentials at points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, Progress, options, real_array, warn
from gemint._basis import Bases
from gemint._operator import Charges, Fold, Geminals, Given, checked_folds
from gemint._parallel import Ranks


@overload
def potentials(
    mol: Bases,
    operator: str,
    points: ArrayLike,
    geminal: Geminals = ...,
    folds: Sequence[Fold] | None = ...,
    threshold: float = ...,
    *,
    gradient: bool = ...,
    charges: Charges = ...,
    threads: int | None = ...,
    progress: Progress = ...,
    comm: Any = ...,
    return_error: Literal[False] = ...,
) -> Array: ...
@overload
def potentials(
    mol: Bases,
    operator: str,
    points: ArrayLike,
    geminal: Geminals = ...,
    folds: Sequence[Fold] | None = ...,
    threshold: float = ...,
    *,
    gradient: bool = ...,
    charges: Charges = ...,
    threads: int | None = ...,
    progress: Progress = ...,
    comm: Any = ...,
    return_error: Literal[True],
) -> tuple[Array, float]: ...
def potentials(
    mol: Bases,
    operator: str,
    points: ArrayLike,
    geminal: Geminals = None,
    folds: Sequence[Fold] | None = None,
    threshold: float = 1e-12,
    *,
    gradient: bool = False,
    charges: Charges = None,
    threads: int | None = None,
    progress: Progress = False,
    comm: Any = None,
    return_error: bool = False,
) -> Array | tuple[Array, float]:
    """The tensor ``[point, a2.., b2..]``: electron 1 is at each point, the others are integrated.

    ``potentials(mol, "C12", points)`` is PySCF's ``int1e_grids``. Beyond the result, the memory
    that it takes does not grow with the points.

    Args:
        mol: A ``Mole`` or a `Basis`, or a list with one for each of the indices ``[a2.., b2..]``.
        operator: Any operator of two or three electrons.
        points: Positions in bohr, of shape (points, 3).
        folds: One for each electron but the first, as in `contract`. By default none is folded.
        gradient: Whether to give the gradient by the point, as ``[point, axis, ...]``. It is
            there for ``"G12"``.
        geminal, threshold, charges, threads, progress, comm, return_error: As in `integrals`.
    """
    ranks = Ranks(comm)
    with ranks.failing_together():
        given = Given(mol, operator, geminal, charges)
        native = _native.Potentials(given.native, bool(gradient), threshold)
        warn(native.warning)
        places, n = real_array(points, "points"), native.electrons
        if places.ndim != 2 or places.shape[1] != 3:
            raise ValueError(f"points must have shape (n, 3), not {places.shape}")
        folds = [None] * n if folds is None else folds
        if len(folds) != n:
            raise ValueError(
                f"a potential of {operator} takes a fold for each electron but the first: "
                f"{n}, not {len(folds)}"
            )
        arrays, shape = checked_folds(folds, given.by_index(n))
        shape = [len(places), *[3] * bool(gradient), *shape]
        how = options(threads, progress, speaks=ranks.rank == 0)
    inputs = [*given.fingerprint(), float(threshold), shape] if ranks.size > 1 else []
    neighbours = ranks.agree(
        inputs, [places, *(array for fold_arrays in arrays for array in fold_arrays)]
    )
    with ranks.failing_together():
        shard = ranks.rank + 1, ranks.size
        values, *outcome = native.compute(places.ravel(), arrays, shard, neighbours, how)
    error, warning = max(ranks.gather(tuple(outcome)), key=lambda outcome: outcome[0])
    ranks.sum(values)
    warn(warning)
    return (values.reshape(shape), error) if return_error else values.reshape(shape)
