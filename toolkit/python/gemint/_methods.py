"""F12 intermediates and transcorrelated integrals."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gemint import _native
from gemint._arguments import Array, Path, Progress, options, warn, whole_number
from gemint._basis import Basis, BasisNames, Molden, as_basis
from gemint._files import output_file
from gemint._geminal import Geminal, unwrap
from gemint._reference import check_same_atoms, reference


@dataclass(frozen=True)
class Intermediates:
    """``V[i, j, k, l]`` = ⟨ij| r⁻¹ Q f |kl⟩ and ``X[i, j, k, l]`` = ⟨ij| f Q f |kl⟩."""

    V: Array
    X: Array
    error: float = 0.0
    """An estimate of the largest error in any element, from screening and rounding."""


def f12(
    mf: Molden | Any,
    geminal: Geminal,
    *,
    frozen: int = 0,
    ri_basis: BasisNames | Basis | Any = None,
    threshold: float = 1e-12,
    threads: int | None = None,
    progress: Progress = False,
) -> Intermediates:
    """The MP2-F12 intermediates V and X over the occupied orbitals, with no RI.

    Args:
        mf: A PySCF RHF object that has run, or the result of `read_molden`. The virtual space is
            that of the basis, however many virtual orbitals there are.
        geminal: f itself, usually ``-Geminal.slater(gamma) / gamma``.
        frozen: How many of the first occupied orbitals to leave out of the indices.
        ri_basis: If given, the result is the CABS approximation with this auxiliary basis: a
            basis set's name or file, or a `Basis` or a ``Mole`` on the same atoms.
        threshold, threads, progress: As in `integrals`.
    """
    basis, orbitals = reference(mf)
    warn(basis._native.check_f12())
    if isinstance(ri_basis, str | os.PathLike | Mapping):
        own = basis._native
        ri_basis = Basis.from_atoms(own.atoms, ri_basis, unit="bohr", cartesian=own.cartesian)
        warn(*ri_basis._doubts)
    elif ri_basis is not None:
        ri_basis = as_basis(ri_basis)
        check_same_atoms(basis, ri_basis)
    auxiliary = None if ri_basis is None else ri_basis._native
    frozen, how = whole_number(frozen, "frozen", 0), options(threads, progress)
    count, v, x, error, warnings = _native.f12(
        orbitals, unwrap(geminal), frozen, auxiliary, threshold, how
    )
    warn(*warnings)
    return Intermediates(v.reshape((count,) * 4), x.reshape((count,) * 4), error)


def tcdump(
    mf: Molden | Any,
    geminal: Geminal,
    path: Path,
    *,
    hdf5: bool | None = None,
    pymes: bool = False,
    threshold: float = 1e-12,
    threads: int | None = None,
    progress: Progress = False,
) -> float:
    """Writes the three-body integrals of the transcorrelated Hamiltonian as a TCDUMP.

    Args:
        mf: A PySCF RHF or ROHF object that has run, or the result of `read_molden`.
        geminal: The pair Jastrow factor u.
        path: The file, which appears only when it is complete.
        hdf5: Whether to write HDF5, through h5py. By default, if the path ends in .h5 or .hdf5.
        pymes: Whether to list each electron's bra and ket exchanged too, as pymes needs.
        threshold, threads, progress: As in `integrals`.

    Returns:
        An estimate of the largest error in any value, from screening and rounding.
    """
    if hdf5 is None:
        hdf5 = os.fspath(path).lower().endswith((".h5", ".hdf5"))
    if hdf5:
        import h5py
    _, orbitals = reference(mf)
    with output_file(path) as partial:
        how = options(threads, progress)
        result = _native.ThreeBody(orbitals, unwrap(geminal), pymes, threshold, how)
        if hdf5:
            indices, values = result.entries()
            with h5py.File(partial, "w") as file:
                group = file.create_group("tcdump")
                group.attrs.create("nInts", len(values), dtype="int64")
                group.attrs.create("nOrbs", result.orbitals, dtype="int64")
                group["indices"], group["values"] = indices.reshape(-1, 6), values.reshape(-1, 1)
        else:
            result.write_text(partial)
    error, warning = result.accuracy()
    warn(warning)
    return error
