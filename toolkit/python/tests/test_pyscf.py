"""Against PySCF's integrals, its grids and its Molden files."""

import numpy as np
import pytest
from conftest import SLATER, coulomb, molecule
from grid import Fields
from numpy.testing import assert_allclose
from pyscf import gto, scf
from pyscf.tools import molden

import gemint


def close(found, expected, tolerance=1e-12):
    assert found.shape == expected.shape
    assert_allclose(found, expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    "mol",
    [
        molecule("cc-pvtz"),
        molecule("6-31g*", cart=True),
        molecule("ano@3s2p1d", "C 0 0 0; O 0 0.2 1.1"),
        molecule({"O": "6-31g", "H1": "cc-pvdz", "H2": "sto-3g"}, "O 0 0 0; H1 0 0 1; H2 1 0 0"),
        molecule({"He": "sto-3g", "ghost-Ne": "cc-pvtz"}, "He 0 0 0; ghost-Ne 0 1 1", cart=True),
        molecule({"He": [[0, [1.0, 1]], [5, [0.9, 1]], [6, [1.2, 1]]]}, "He 0 0 0; He 0.2 0.3 0.5"),
    ],
    ids=["cc-pVTZ", "Cartesian", "general", "per atom", "ghost", "h and i"],
)
def test_c12_is_int2e(mol):
    close(gemint.integrals(mol, "C12"), coulomb(mol))
    close(gemint.Basis.from_pyscf(mol).overlap(), mol.intor("int1e_ovlp"))


def test_boys_function_of_high_order_near_33_7():
    # Two pairs of exponent 2 have ρ = 1, so T is their squared distance.
    for t in (33.0, 33.7, 34.4):
        mol = molecule({"He": [[6, [1.0, 1]]]}, f"He 0 0 0; He 0 0 {t**0.5}", unit="bohr")
        close(gemint.integrals(mol, "C12", threshold=0), coulomb(mol))


def test_functions_that_pyscf_did_not_normalise_stay_so():
    mol = molecule("sto-3g")
    start = mol._bas[1, gto.PTR_COEFF]
    mol._env[start : start + 3] *= 1.7
    close(gemint.integrals(mol, "C12"), coulomb(mol))


def test_nuclear_attraction_is_int1e_nuc():
    mol = molecule("cc-pvdz", "O 0 0 0; H 0 0 1; H 1 0 0; ghost-H 0 2 0")
    close(gemint.integrals(mol, "N1"), -mol.intor("int1e_nuc"))
    with mol.with_rinv_origin((1, 2, 3)):
        close(gemint.integrals(mol, "N1", charges=[(2, (1, 2, 3))]), 2 * mol.intor("int1e_rinv"))


def test_contraction_gives_coulomb_matrices_and_orbital_integrals():
    mol = molecule("6-31g*", cart=True)
    rng = np.random.default_rng(1)
    densities, c = rng.normal(size=(2, mol.nao, mol.nao)), rng.normal(size=(mol.nao, 4))
    eri = coulomb(mol)
    stack = np.einsum("acbd,kcd->akb", eri, densities)
    close(gemint.contract(mol, "C12", [None, densities]), stack)
    close(gemint.contract(mol, "C12", [densities[1], None]), stack[:, 1])
    mixed = gemint.contract(mol, "C12", [gemint.Orbitals(c, c[:, :2]), None])
    close(mixed, np.einsum("acbd,ap,bq->pcqd", eri, c, c[:, :2], optimize=True), 1e-11)


def test_chains_and_the_trident_agree_with_the_grid(rhf):
    c = rhf.mo_coeff[:, 1:4]
    f = gemint.Geminal([0.7, -0.2], [0.4, 2.0])
    fields = Fields(rhf.mol, c, np.transpose([f.exponents, f.coefficients]), level=6)
    for operator, partners in [("C12G13", "CG"), ("G12G13", "GG"), ("C12G13G14", "CGG")]:
        close(gemint.integrals(rhf.mol, operator, f, c), fields.star(partners), 2e-8)
    chain = fields.star("GG").transpose(1, 2, 0, 4, 5, 3)
    close(gemint.integrals(rhf.mol, "G13G23", f, c), chain, 2e-8)


@pytest.mark.parametrize("cart", [False, True])
def test_molden_files_that_pyscf_wrote_up_to_g(tmp_path, cart):
    extra = [[2, [1.1, 0.6], [0.4, 0.5]], [3, [0.9, 1]], [4, [1.0, 1]]]
    basis = {"O": gto.load("cc-pvdz", "O")[:-1] + extra, "H": "sto-3g"}
    mf = scf.RHF(molecule(basis, cart=cart)).run()
    molden.from_scf(mf, str(tmp_path / "water.molden"))
    read = gemint.read_molden(tmp_path / "water.molden")
    assert_allclose(read.mo_occ, mf.mo_occ)
    chosen = [0, 3, 12, 20, -1]
    c = mf.mo_coeff[:, chosen]
    expected = np.einsum("abcd,ai,bj,ck,dl->ijkl", coulomb(mf.mol), c, c, c, c, optimize=True)
    close(gemint.integrals(read.mol, "C12", orbitals=read.mo_coeff[:, chosen]), expected, 1e-10)


def test_f12_from_an_rhf_object_and_from_its_molden_file(rhf, tmp_path):
    molden.from_scf(rhf, str(tmp_path / "water.molden"))
    f = -gemint.Geminal.gaussian(0.8)
    direct, read = gemint.f12(rhf, f), gemint.f12(gemint.read_molden(tmp_path / "water.molden"), f)
    close(direct.V, read.V, 1e-10)
    close(direct.X, direct.X.transpose(2, 3, 0, 1), 1e-11)
    close(gemint.f12(rhf, f, frozen=1).X, direct.X[1:, 1:, 1:, 1:], 1e-11)
    assert 1e-9 < np.abs(gemint.f12(rhf, f, ri_basis="cc-pVDZ-F12-OPTRI").V - direct.V).max() < 1e-2


def test_open_shells_are_refused(tmp_path):
    mol = molecule("sto-3g", "Li 0 0 0", spin=1)
    uhf = scf.UHF(mol).run()
    molden.from_scf(uhf, str(tmp_path / "li.molden"))
    for mf in (uhf, scf.ROHF(mol).run(), gemint.read_molden(tmp_path / "li.molden")):
        with pytest.raises(ValueError, match="open shell"):
            gemint.f12(mf, SLATER)
