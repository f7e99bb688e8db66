"""From Hartree-Fock in PySCF to the exact MP2-F12 energy, and the error of the usual RI.

Needs ``pip install pyscf matplotlib``. Run it as ``python tutorial.py [PLOT.svg]``.
"""

import sys

import matplotlib.pyplot as plt
from pyscf import gto, scf

import gemint

# Each molecule's atoms, its tightest auxiliary exponent, and for each auxiliary set the highest l
# and the number of shells of each l.
MOLECULES = {
    "beryllium": ("Be 0 0 0", 1e4, [(2, 10), (3, 13), (4, 16), (5, 19)]),
    "H2": ("H 0 0 0; H 0 0 0.7414", 100, [(1, 4), (2, 6), (3, 9), (4, 11)]),
}
FLATTEST = 0.05


def even_tempered(atoms: str, tightest: float, highest: int, count: int) -> gto.Mole:
    ratio = (tightest / FLATTEST) ** (1 / (count - 1))
    return gto.M(
        atom=atoms, basis=gto.etbs([(k, count, FLATTEST, ratio) for k in range(highest + 1)])
    )


def main() -> None:
    gamma = 1.0
    f = -gemint.Geminal.slater(gamma) / gamma
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    print("| molecule | auxiliary shells | functions | F12 correction | error of the RI |")
    print("|---|---|---|---|---|")
    for name, (atoms, tightest, sets) in MOLECULES.items():
        # 1. The orbitals.
        rhf = scf.RHF(gto.M(atom=atoms, basis="cc-pVDZ", verbose=0)).run(conv_tol=1e-13)

        # 2. The energy from three- and four-electron integrals, with no resolution of the identity.
        exact = gemint.mp2_f12(rhf, f, threshold=1e-10)

        # 3. The same with a complementary auxiliary basis, as other programs do it.
        sizes, errors = [], []
        for highest, count in sets:
            ri_basis = even_tempered(atoms, tightest, highest, count)
            auxiliary = f"{count} each of {'spdfgh'[: highest + 1]}"
            ri = gemint.mp2_f12(rhf, f, route="ri", ri_basis=ri_basis, threshold=1e-10)
            error = ri.f12 - exact.f12
            print(f"| {name} | {auxiliary} | {ri_basis.nao} | {ri.f12:.9f} | {error:.1e} |")
            sizes.append(ri_basis.nao)
            errors.append(abs(error))
        print(f"| {name} | none | | {exact.f12:.9f} | |")

        # 4. The plot.
        axes.loglog(sizes, errors, "o-", label=name)
        assert errors[-1] < errors[0] / 1000
    axes.set(xlabel="auxiliary functions", ylabel="error of the RI in the energy, hartree")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "ri-error.svg")


if __name__ == "__main__":
    main()
