"""F12 intermediates and transcorrelated integrals of a closed shell."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gemint import _native
from gemint._arguments import Array, Path, Progress, options, real_array, whole_number
from gemint._basis import Basis, BasisNames, Molden, as_basis
from gemint._geminal import Geminal, unwrap


@dataclass(frozen=True)
class Intermediates:
    """``V[i, j, k, l]`` = ⟨ij| r⁻¹ Q f |kl⟩ and ``X[i, j, k, l]`` = ⟨ij| f Q f |kl⟩."""

    V: Array
    X: Array


def _reference(mf: Molden | Any) -> tuple[_native.Basis, Array, list[float]]:
    if not all(hasattr(mf, name) for name in ("mol", "mo_coeff", "mo_occ")):
        raise TypeError(f"expected a PySCF RHF object or a Molden, not {type(mf).__name__}")
    if mf.mo_coeff is None:
        raise ValueError("there are no orbitals yet: run the mean-field calculation first")
    occupations = real_array(mf.mo_occ, "occupations")
    if occupations.ndim != 1:
        raise ValueError("these are the orbitals of an open shell; the method needs a closed one")
    basis = as_basis(mf.mol)
    return basis._native, basis._orbitals(mf.mo_coeff).ravel(), occupations.tolist()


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
        mf: A PySCF RHF object that has run, or the result of `read_molden`.
        geminal: f itself, usually ``-Geminal.slater(gamma) / gamma``.
        frozen: How many of the first occupied orbitals to leave out of the indices.
        ri_basis: If given, the result is the CABS approximation with this auxiliary basis: a
            basis set's name or file, a `Basis` or a ``Mole``.
        threshold, threads, progress: As in `integrals`.
    """
    reference = _reference(mf)
    if isinstance(ri_basis, str | os.PathLike | Mapping):
        own = reference[0]
        ri_basis = Basis.from_atoms(own.atoms, ri_basis, unit="bohr", cartesian=own.cartesian)
    auxiliary = None if ri_basis is None else as_basis(ri_basis)._native
    frozen, how = whole_number(frozen, "frozen", 0), options(threads, progress)
    count, v, x = _native.f12(reference, unwrap(geminal), frozen, auxiliary, threshold, how)
    return Intermediates(v.reshape((count,) * 4), x.reshape((count,) * 4))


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
) -> None:
    """Writes the three-body integrals of the transcorrelated Hamiltonian as a TCDUMP.

    Args:
        mf: A PySCF RHF object that has run, or the result of `read_molden`.
        geminal: The pair Jastrow factor u.
        path: The file, which appears only when it is complete.
        hdf5: Whether to write HDF5, through h5py. By default, if the path ends in .h5 or .hdf5.
        pymes: Whether to list each electron's bra and ket exchanged too, as pymes needs.
        threshold, threads, progress: As in `integrals`.
    """
    target = os.path.realpath(path)
    if hdf5 is None:
        hdf5 = os.fspath(path).lower().endswith((".h5", ".hdf5"))
    if hdf5:
        import h5py
    reference = _reference(mf)
    # Making the folder also shows an unwritable path before the work.
    with tempfile.TemporaryDirectory(prefix=".gemint-", dir=os.path.dirname(target)) as folder:
        how = options(threads, progress)
        result = _native.ThreeBody(reference, unwrap(geminal), pymes, threshold, how)
        if not hdf5:
            result.write_text(target)
            return
        indices, values = result.entries()
        partial = os.path.join(folder, "partial")
        with h5py.File(partial, "w") as file:
            group = file.create_group("tcdump")
            group.attrs.create("nInts", len(values), dtype="int64")
            group.attrs.create("nOrbs", len(reference[2]), dtype="int64")
            group["indices"], group["values"] = indices.reshape(-1, 6), values.reshape(-1, 1)
        os.replace(partial, target)
