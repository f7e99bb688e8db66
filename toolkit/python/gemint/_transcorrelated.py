"""Transcorrelated integrals."""

from __future__ import annotations

import os
from typing import Any

from gemint import _native
from gemint._arguments import Path, Progress, options, warn
from gemint._basis import Molden
from gemint._files import output_file
from gemint._geminal import Geminal, unwrap
from gemint._reference import reference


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
