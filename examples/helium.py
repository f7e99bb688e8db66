"""How MP2 and MP2-F12 reach the basis set limit for helium.

Needs ``pip install pyscf matplotlib``. Run it as ``python helium.py [PLOT.svg]``.
"""

import sys

import matplotlib.pyplot as plt
from pyscf import gto, scf

import gemint

BASES = ["cc-pVDZ", "cc-pVTZ", "cc-pVQZ"]
# The MP2 correlation energy in a complete basis, in hartree.
LIMIT = -0.0373775


def main() -> None:
    f = -gemint.Geminal.slater(1.0)
    curves: dict[str, list[float]] = {"MP2": [], "MP2-F12, fixed": [], "MP2-F12, optimised": []}
    print(f"| basis | {' | '.join(curves)} |\n|---|---|---|---|")
    for basis in BASES:
        rhf = scf.RHF(gto.M(atom="He", basis=basis, verbose=0)).run(conv_tol=1e-13)
        fixed, optimised = (
            gemint.mp2_f12(rhf, f, amplitudes=ansatz) for ansatz in ("fixed", "optimised")
        )
        assert optimised.f12 <= fixed.f12 < 0
        energies = [fixed.mp2, fixed.mp2 + fixed.f12, optimised.mp2 + optimised.f12]
        for curve, energy in zip(curves.values(), energies, strict=True):
            curve.append(1000 * energy)
        print(f"| {basis} | {' | '.join(f'{energy:.9f}' for energy in energies)} |")

    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    for label, curve in curves.items():
        axes.plot(BASES, curve, "o-", label=label)
    axes.axhline(1000 * LIMIT, color="gray", linestyle=":", label="basis set limit")
    axes.set(ylabel="correlation energy, millihartree")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "helium.svg")


if __name__ == "__main__":
    main()
