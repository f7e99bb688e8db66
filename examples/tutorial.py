"""From Hartree-Fock in PySCF to exact F12 intermediates, and the error of the usual RI.

Needs ``pip install pyscf matplotlib``. Run it as ``python tutorial.py [PLOT.svg]``.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from pyscf import gto, scf

import gemint

MOLECULES = {"neon": "Ne 0 0 0", "water": "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692"}
# PySCF has these. Uncontracting them lets them resolve the core too.
AUXILIARY = ["cc-pVDZ", "aug-cc-pVDZ", "aug-cc-pVTZ", "aug-cc-pVQZ", "aug-cc-pV5Z"]


def main() -> None:
    gamma = 1.0
    f = -gemint.Geminal.slater(gamma) / gamma
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    print("| molecule | auxiliary basis | functions | error in V | error in X |")
    print("|---|---|---|---|---|")
    for color, (name, atoms) in enumerate(MOLECULES.items()):
        # 1. The orbitals.
        rhf = scf.RHF(gto.M(atom=atoms, basis="cc-pVDZ", verbose=0)).run(conv_tol=1e-11)

        # 2. V and X from three-electron integrals, with no resolution of the identity.
        exact = gemint.f12(rhf, f, threshold=1e-10)

        # 3. The same with a complementary auxiliary basis, as other programs do it.
        rows = []
        for auxiliary in AUXILIARY:
            ri_basis = gto.M(atom=atoms, basis="unc-" + auxiliary)
            cabs = gemint.f12(rhf, f, ri_basis=ri_basis, threshold=1e-10)
            errors = [np.abs(cabs.V - exact.V).max(), np.abs(cabs.X - exact.X).max()]
            rows.append([ri_basis.nao, *errors])
            print(f"| {name} | {auxiliary} | {ri_basis.nao} | {errors[0]:.1e} | {errors[1]:.1e} |")

        # 4. The plot.
        functions, in_v, in_x = np.transpose(rows)
        axes.semilogy(functions, in_v, f"C{color}o-", label=f"{name}, V")
        axes.semilogy(functions, in_x, f"C{color}s--", label=f"{name}, X")
        assert in_v[-1] < in_v[0] / 10 and in_x[-1] < in_x[0] / 10
    axes.set(xlabel="auxiliary functions", ylabel="largest error of the CABS approximation")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "ri-error.svg")


if __name__ == "__main__":
    main()
