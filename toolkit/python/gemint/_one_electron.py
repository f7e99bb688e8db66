"""The matrices of one electron."""

from gemint import _native
from gemint._arguments import Array, warn
from gemint._basis import Bases
from gemint._operator import Charges, Given


def _matrix(mol: Bases, name: str, charges: Charges = None) -> Array:
    given = Given(mol, name, None, charges)
    flat, warning = _native.one_electron(given.native)
    warn(warning)
    return flat.reshape([basis.functions for basis in given.by_index(1)])


def overlap(mol: Bases) -> Array:
    """The overlap matrix of a ``Mole`` or a `Basis`, or that between a list of two."""
    return _matrix(mol, "overlap")


def kinetic(mol: Bases) -> Array:
    """The matrix of -∇²/2, over one basis or between two."""
    return _matrix(mol, "kinetic")


def nuclear(mol: Bases, *, charges: Charges = None) -> Array:
    """The matrix of -Σ q / |r - C|, over the nuclei or over ``charges`` as in `integrals`."""
    return _matrix(mol, "N1", charges)
