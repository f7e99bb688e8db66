"""Density-fitted F12 integrals of water, from integrals over two and three indices.

A pair density ij is fitted by auxiliary functions P in the Coulomb metric. The robust formula of
Manby (J. Chem. Phys. 119, 4607, 2003) then has an error that is quadratic in that of the fit.
"""

import numpy as np
from pyscf import df, gto, scf

import gemint

WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"


def main() -> None:
    mol = gto.M(atom=WATER, basis="cc-pvdz", verbose=0)
    valence = scf.RHF(mol).run().mo_coeff[:, 1:5]
    aux, unit = df.make_auxmol(mol, "aug-cc-pvtz-ri"), gemint.Basis.unit()
    f = gemint.Geminal.slater(1.0)

    def two_index(operator: str) -> np.ndarray:
        """(P|operator|Q). The bases are both bras, and then both kets."""
        return gemint.integrals([aux, aux, unit, unit], operator, f)[:, :, 0, 0]

    def three_index(operator: str) -> np.ndarray:
        """(P|operator|ij), with a column for each pair of orbitals."""
        folds = [None, gemint.Orbitals(valence, valence)]
        return gemint.contract([aux, mol, unit, mol], operator, folds, f).reshape(aux.nao, -1)

    fitted = np.linalg.solve(two_index("C12"), three_index("C12"))
    print(f"{aux.nao} auxiliary functions\noperator   largest integral   largest difference")
    for operator in ["C12", "G12", "C12G12", "D12D12"]:
        half_fitted = fitted.T @ three_index(operator)
        robust = half_fitted + half_fitted.T - fitted.T @ two_index(operator) @ fitted
        exact = gemint.integrals(mol, operator, f, valence).transpose(0, 2, 1, 3)
        error = abs(robust.ravel() - exact.ravel()).max()
        print(f"{operator:10} {abs(exact).max():16.6f} {error:18.1e}")
        assert error < 1e-4

    # Three fitted densities give the three-electron cycle. Each density is a matrix [P][unit].
    densities = fitted.T[:, :, None]
    cycle = gemint.contract([aux] * 3 + [unit] * 3, "C12G13G23", [densities] * 3, f, 1e-9)
    exact = gemint.integrals(mol, "C12G13G23", f, valence, 1e-9).transpose(0, 3, 1, 4, 2, 5)
    error = abs(cycle.ravel() - exact.ravel()).max()
    print(f"{'C12G13G23':10} {abs(exact).max():16.6f} {error:18.1e}")
    assert error < 1e-3


if __name__ == "__main__":
    main()
