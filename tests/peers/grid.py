"""Chains and stars of operators on PySCF's grids, with one electron on the grid.

Run as a driver, it computes C12G13 over the occupied orbitals at the levels in its arguments. It
prints the time of the first, the orbitals, and each tensor.
"""

import sys
import time
from typing import Any

import numpy as np
from job import DriverInput
from numpy.typing import NDArray
from pyscf import df, dft, gto, scf

Array = NDArray[np.float64]
POINTS_AT_ONCE = 2000


class Fields:
    """Products of orbitals at each grid point, and their Coulomb and geminal fields there."""

    def __init__(self, mol: Any, orbitals: Array, terms: Array, level: int) -> None:
        self._mol, self._orbitals, self._terms = mol, orbitals, terms
        self._grids = dft.gen_grid.Grids(mol)
        self._grids.level = level
        self._grids.build()

    def _at(self, points: Array) -> dict[str, Array]:
        mol, c = self._mol, self._orbitals
        geminal = np.zeros((mol.nao, mol.nao, len(points)), order="F")
        for exponent, coefficient in self._terms:
            # A Gaussian of unit charge at each point.
            gaussians = gto.fakemol_for_charges(points, expnt=exponent)
            overlaps = df.incore.aux_e2(mol, gaussians, intor="int3c1e")
            geminal += coefficient * (np.pi / exponent) ** 1.5 * overlaps
        fields = {"C": mol.intor("int1e_grids", grids=points), "G": geminal.T}
        return {
            name: np.einsum("gab,ap,bq->gpq", field, c, c, optimize=True).reshape(len(points), -1)
            for name, field in fields.items()
        }

    def star(self, partners: str) -> Array:
        """The tensor in which electron 1 meets each other one through C or G, as listed."""
        count, n = self._orbitals.shape[1], len(partners) + 1
        total = np.zeros((count ** (2 * n - 2), count**2))
        for start in range(0, len(self._grids.weights), POINTS_AT_ONCE):
            part = slice(start, start + POINTS_AT_ONCE)
            points, weights = self._grids.coords[part], self._grids.weights[part]
            values, fields = self._mol.eval_gto("GTOval", points) @ self._orbitals, self._at(points)
            product = weights[:, None]
            for factor in [values, values, *(fields[name] for name in partners[:-1])]:
                product = (product[:, :, None] * factor[:, None, :]).reshape(len(points), -1)
            total += product.T @ fields[partners[-1]]
        return total.reshape((count,) * (2 * n)).transpose(*range(0, 2 * n, 2), *range(1, 2 * n, 2))


def main() -> None:
    job = DriverInput()
    rhf = scf.RHF(job.mol).run(verbose=0)
    occupied = rhf.mo_coeff[:, rhf.mo_occ > 0]
    times, tensors = [], []
    for level in sys.argv[1:]:
        start = time.perf_counter()
        tensors.append(Fields(job.mol, occupied, job.terms, int(level)).star("CG"))
        times.append(time.perf_counter() - start)
    print(times[0], *occupied.ravel(), *np.ravel(tensors))


if __name__ == "__main__":
    main()
