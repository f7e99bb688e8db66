"""The nuclear gradient of a three-electron energy, from derivatives of the functions.

The energy is E = ∫ ρ(1) ρ(2) ρ(3) exp(-r13) / r12, for water's density matrix, which stays fixed
while the atoms move. A real method adds the change of the density matrix to this.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf import gto, scf

import gemint

OPERATOR, GEMINAL = "C12G13", gemint.Geminal.slater(1.0)
STEP = 1e-4

Array = NDArray[np.float64]


def energy(mol: Any, density: Array) -> float:
    return float(gemint.contract(mol, OPERATOR, [density] * 3, GEMINAL))


def analytic(mol: Any, density: Array) -> Array:
    basis, gradient = gemint.Basis.from_pyscf(mol), np.zeros((mol.natm, 3))
    for atom, (first_shell, end_shell, first, end) in enumerate(mol.aoslice_by_atom()):
        for axis, name in enumerate("xyz"):
            # Only this atom's functions move, so only their integrals are computed.
            moving = gemint.derivative(basis.shell_range(first_shell, end_shell), name)
            for electron in range(3):
                bases, folds = [basis] * 6, [density] * 3
                bases[electron], folds[electron] = moving, density[first:end]
                # The ket gives as much as the bra, and a centre moves against its electron.
                gradient[atom, axis] -= 2 * gemint.contract(bases, OPERATOR, folds, GEMINAL)
    return gradient


def by_differences(mol: Any, density: Array) -> Array:
    gradient = np.zeros((mol.natm, 3))
    for place in np.ndindex(gradient.shape):
        for step in (STEP, -STEP):
            coordinates = mol.atom_coords()
            coordinates[place] += step
            moved = mol.set_geom_(coordinates, inplace=False)
            gradient[place] += energy(moved, density) / (2 * step)
    return gradient


def main() -> None:
    atoms = "O 0 0 0.22; H 0 1.43 -0.89; H 0.2 -1.4 -0.9"
    mol = gto.M(atom=atoms, basis="sto-3g", unit="bohr", verbose=0)
    density = scf.RHF(mol).run().make_rdm1()
    gradient = analytic(mol, density)
    difference = np.abs(gradient - by_differences(mol, density)).max()
    print(f"E = {energy(mol, density):.8f}, with the gradient\n{gradient}")
    print(f"largest difference from finite differences: {difference:.1e}")
    assert difference < 1e-6


if __name__ == "__main__":
    main()
