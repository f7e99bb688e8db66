"""Basis functions on atoms, from PySCF, from names and from files."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, Path, existing, real_array, warn, whole_number

BasisNames: TypeAlias = Path | Mapping[str, Path]

PICKLE_VERSION = 1


def known_version(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a pickled object, unless a later gemint wrote it."""
    if state["version"] > PICKLE_VERSION:
        raise ValueError(f"this pickle has version {state['version']}; upgrade gemint")
    return state


def _names(basis: BasisNames) -> tuple[str | None, list[tuple[str, str]]]:
    if not isinstance(basis, Mapping):
        return os.fspath(basis), []
    names = {tag: os.fspath(name) for tag, name in basis.items()}
    return names.pop("default", None), list(names.items())


def _is_bohr(unit: str) -> bool:
    if unit.lower() not in ("angstrom", "bohr"):
        raise ValueError(f"the unit must be 'angstrom' or 'bohr', not {unit!r}")
    return unit.lower() == "bohr"


class Basis:
    """Gaussian functions on atoms. Make one with a ``from_`` method.

    A basis set is a built-in name, the path of a file, or a dict of those by element or label,
    in which ``"default"`` serves the rest.
    """

    def __init__(self, native: _native.Basis) -> None:
        self._native = native
        self._starts = native.starts()
        self._doubts = native.doubts
        warn(*native.warnings)

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, "doubts": self._doubts, **self._native.state()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Basis.__init__(self, _native.Basis.from_state(known_version(state)))
        self._doubts = state["doubts"]

    @classmethod
    def from_pyscf(cls, mol: Any) -> Basis:
        """The functions and shells of a built ``Mole``, in its order and normalisation."""
        if not all(hasattr(mol, name) for name in ("_atm", "_bas", "_env", "cart")):
            raise TypeError(f"expected a gemint.Basis or a PySCF Mole, not {type(mol).__name__}")
        if hasattr(mol, "lattice_vectors"):
            raise TypeError("periodic cells are not supported")
        if len(mol._bas) == 0:
            raise ValueError("the Mole has no shells: call its build() first")
        atm, bas, env = (np.asarray(array).tolist() for array in (mol._atm, mol._bas, mol._env))
        labels = [str(atom[0]) for atom in mol._atom]
        # A pseudopotential leaves no mark in the arrays.
        has_cores = getattr(mol, "has_ecp", bool)()
        core = next((k for k in range(len(atm)) if has_cores and mol.atom_nelec_core(k)), None)
        return cls(_native.Basis.from_libcint(atm, bas, env, bool(mol.cart), labels, core))

    @classmethod
    def from_atoms(
        cls,
        atoms: Iterable[tuple[str, ArrayLike]],
        basis: BasisNames,
        *,
        unit: str = "angstrom",
        cartesian: bool = False,
    ) -> Basis:
        """A basis set on atoms given as ``(label, (x, y, z))``."""
        placed = [(str(label), real_array(at, "positions").tolist()) for label, at in atoms]
        return cls(_native.Basis.from_atoms(placed, _is_bohr(unit), _names(basis), cartesian))

    @classmethod
    def from_xyz(
        cls,
        path: Path,
        basis: BasisNames,
        *,
        unit: str = "angstrom",
        cartesian: bool = False,
        frame: int | None = None,
    ) -> Basis:
        """A basis set on the atoms of an XYZ file. Frames count from 1."""
        frame = None if frame is None else whole_number(frame, "frame", 1)
        place = existing(path), _is_bohr(unit), frame
        return cls(_native.Basis.from_xyz(*place, _names(basis), cartesian))

    @property
    def functions(self) -> int:
        """The number of functions."""
        return self._starts[-1]

    @property
    def shells(self) -> list[slice]:
        """The functions of each shell."""
        return [slice(*ends) for ends in itertools.pairwise(self._starts)]

    def overlap(self) -> Array:
        """The overlap matrix."""
        return as_basis(self)._native.overlap().reshape(self.functions, self.functions)

    def _orbitals(self, coefficients: ArrayLike) -> Array:
        """Checked coefficients over gemint's functions."""
        array = real_array(coefficients, "orbitals")
        if array.ndim != 2 or array.shape[0] != self.functions or array.size == 0:
            raise ValueError(f"orbitals must have shape ({self.functions}, n), not {array.shape}")
        return self._native.import_orbitals(array.ravel()).reshape(array.shape)

    def __repr__(self) -> str:
        return f"<gemint.Basis of {self.functions} functions in {len(self._starts) - 1} shells>"


def as_basis(mol: Basis | Any) -> Basis:
    """A ``Basis``, or that of a PySCF ``Mole``, that is about to be used for integrals."""
    basis = mol if isinstance(mol, Basis) else Basis.from_pyscf(mol)
    warn(*basis._doubts)
    return basis


@dataclass(frozen=True)
class Molden:
    """The content of a Molden file, under the names that a PySCF mean-field object uses."""

    mol: Basis
    mo_coeff: Array
    mo_occ: Array


def read_molden(path: Path) -> Molden:
    """Reads a Molden file, mends its known variants with a warning, and checks CᵀSC = 1."""
    native, coefficients, occupations = _native.Basis.from_molden(existing(path))
    return Molden(Basis(native), coefficients.reshape(-1, len(occupations)), np.array(occupations))
