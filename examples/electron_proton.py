"""Geminal integrals between electrons and a quantum proton, each in its own basis.

The proton of hydrogen fluoride has a few tight Gaussians at its classical place, as in the
nuclear-electronic orbital method.
"""

import numpy as np
from pyscf import gto, scf

import gemint

EXPONENTS = [16.0, 8.0]


def main() -> None:
    electrons = gto.M(atom="F 0 0 0; H 0 0 1.733", basis="6-31g", unit="bohr", verbose=0)
    shells = [[momentum, [exponent, 1.0]] for momentum in (0, 1) for exponent in EXPONENTS]
    proton = gto.M(atom="H 0 0 1.733", basis={"H": shells}, unit="bohr", charge=1)
    density, g = scf.RHF(electrons).run().make_rdm1(), gemint.Geminal.gaussian(2.0)

    # The bases are in the tensor's order: both bras, and then both kets.
    tensor = gemint.integrals([electrons, proton, electrons, proton], "G12", g)
    print(f"<e p| g |e p> has the shape {tensor.shape}")

    # The field on the proton (3) from an electron (1) that another one (2) repels.
    bases = [electrons, electrons, proton] * 2
    field = gemint.contract(bases, "C12G13", [density, density, None], g)
    print(
        f"the three-particle field has the shape {field.shape}, and starts with {field[0, 0]:.8f}"
    )

    # A check: the proton's first function, by Gauss-Hermite quadrature of the electrons' potential.
    nodes, weights = np.polynomial.hermite.hermgauss(16)
    cube = np.stack(np.meshgrid(nodes, nodes, nodes), axis=-1).reshape(-1, 3)
    points = proton.atom_coord(0) + cube / np.sqrt(2 * EXPONENTS[0])
    potential = gemint.potentials(electrons, "G12", points, g, folds=[density])
    mean = np.einsum("i,j,k,ijk", *[weights / np.sqrt(np.pi)] * 3, potential.reshape(16, 16, 16))
    difference = abs(np.vdot(tensor[:, 0, :, 0], density) - mean)
    print(
        f"the mean of g is {mean:.10f}, with a difference of {difference:.1e} between the two ways"
    )
    assert difference < 1e-10


if __name__ == "__main__":
    main()
