"""FCI and transcorrelated FCI for helium, against its exact energy.

Needs ``pip install pyscf matplotlib``. Run it as ``python transcorrelated.py [PLOT.svg]``.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from pyscf import fci, gto, scf

import gemint

BASES = ["cc-pVDZ", "cc-pVTZ", "cc-pVQZ"]
JASTROWS = ["r-exp=1.0", "mu=0.87"]
EXACT = -2.903724377


def two_electron_energy(hamiltonian: gemint.Hamiltonian) -> float:
    """The lowest eigenvalue over all products of two orbitals. The matrix is not symmetric."""
    h, unit = hamiltonian.one_body, np.eye(len(hamiltonian.one_body))
    g = hamiltonian.two_body.transpose(0, 2, 1, 3).reshape(unit.size, unit.size)
    eigenvalues = np.linalg.eigvals(np.kron(h, unit) + np.kron(unit, h) + g)
    return hamiltonian.constant + float(eigenvalues.real.min())


def main() -> None:
    curves: dict[str, list[float]] = {name: [] for name in ["FCI", *JASTROWS]}
    print(f"| basis | {' | '.join(curves)} |\n|---|---|---|---|")
    for basis in BASES:
        rhf = scf.RHF(gto.M(atom="He", basis=basis, verbose=0)).run(conv_tol=1e-13)
        curves["FCI"].append(fci.FCI(rhf).kernel()[0])
        for u in JASTROWS:
            # Two electrons have no three-body term, so nothing needs to be folded in.
            curves[u].append(two_electron_energy(gemint.transcorrelate(rhf, u, xtc=False)))
        print(f"| {basis} | {' | '.join(f'{curve[-1]:.6f}' for curve in curves.values())} |")
    errors = {name: abs(curve[-1] - EXACT) for name, curve in curves.items()}
    assert max(errors, key=errors.__getitem__) == "FCI"

    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    for name, curve in curves.items():
        axes.plot(BASES, curve, "o-", label=name if name == "FCI" else f"transcorrelated, {name}")
    axes.axhline(EXACT, color="gray", linestyle=":", label="exact")
    axes.set(ylabel="energy, hartree")
    axes.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "transcorrelated.svg")


if __name__ == "__main__":
    main()
