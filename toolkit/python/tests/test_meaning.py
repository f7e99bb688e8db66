"""Objects that mean something else than gemint computes, and results that rounding has spoilt."""

from contextlib import nullcontext

import numpy as np
import pytest
from conftest import DATA, SLATER, molecule
from numpy.testing import assert_allclose
from pyscf import dft, gto, mcscf, scf
from pyscf.tools import molden

import gemint

pytestmark = pytest.mark.filterwarnings("error::UserWarning:test_meaning")
F = gemint.Geminal.gaussian(0.8)
LIH = "Li 0 0 0; H 0 0 1.6"


@pytest.fixture(params=["f12", "tcdump"])
def method(request, tmp_path):
    if request.param == "f12":
        return lambda mf: gemint.f12(mf, F)
    return lambda mf: gemint.tcdump(mf, F, tmp_path / "TCDUMP")


def lithium_hydride(**options):
    return scf.RHF(molecule("sto-3g", LIH, **options)).run()


@pytest.mark.parametrize(("operator", "basis"), [("G12", "aug-cc-pvqz"), ("G12G13", "aug-cc-pvdz")])
def test_the_estimate_covers_the_error_of_real_orbitals(operator, basis):
    mol = molecule(basis, "H 0 0 0; H 0 0 0.74")
    c = scf.RHF(mol).run().mo_coeff
    worst = int(np.abs(c).sum(axis=0).argmax())
    flat, c = gemint.Geminal.gaussian(1e-20), c[:, [0, worst]]
    with pytest.warns(UserWarning, match="rounding.*orbital 2 "):
        tensor, estimate = gemint.integrals(mol, operator, flat, c, return_error=True)
    # A flat geminal leaves a product of overlaps, whose own rounding is far smaller.
    overlap, n = c.T @ mol.intor("int1e_ovlp") @ c, tensor.ndim // 2
    expected = np.einsum(*[x for e in range(n) for x in (overlap, [e, n + e])], range(2 * n))
    error = np.abs(tensor - expected).max()
    assert error <= estimate <= 1000 * error

    density = np.outer(c[:, 1], c[:, 1])
    with pytest.warns(UserWarning, match="rounding.*density 1 of electron 1"):
        value, estimate = gemint.contract(mol, operator, [density] * n, flat, return_error=True)
    assert abs(value - 1) <= estimate
    assert gemint.integrals(mol, operator, flat, c[:, :1], return_error=True)[1] < 1e-12


def test_the_methods_give_their_error(tmp_path):
    mf = lithium_hydride()
    assert 0 < gemint.f12(mf, F).error < 1e-11
    assert 0 < gemint.tcdump(mf, F, tmp_path / "TCDUMP") < 1e-11


def test_a_molecule_that_was_moved_after_its_scf_is_refused(method):
    for distance in (1.7, 1.6003):
        mf = lithium_hydride()
        mf.mol.set_geom_(f"Li 0 0 0; H 0 0 {distance}")
        with pytest.raises(ValueError, match="not orthonormal.*moved"):
            method(mf)


def test_other_kinds_of_wave_function_are_refused(method):
    mf = lithium_hydride()
    for other, name in [
        (mcscf.CASSCF(mf, 2, 2).run(), "CASSCF"),
        (mcscf.CASCI(mf, 2, 2).run(), "CASCI"),
        (scf.GHF(mf.mol).run(), "GHF"),
        (scf.UHF(mf.mol).run(), "UHF"),
    ]:
        with pytest.raises(ValueError, match=name):
            method(other)


def test_unconverged_and_kohn_sham_orbitals_get_a_warning(method):
    mol = molecule("sto-3g", LIH)
    with pytest.warns(UserWarning, match="not converged"):
        method(scf.RHF(mol).run(max_cycle=1))
    with pytest.warns(UserWarning, match="Kohn-Sham"):
        method(dft.RKS(mol).run())


def test_a_range_separated_molecule_is_refused_with_a_coulomb_factor():
    mf = lithium_hydride()
    expected = gemint.integrals(mf.mol, "G12", F)
    with mf.mol.with_range_coulomb(-0.3):
        assert np.array_equal(gemint.integrals(mf.mol, "G12", F), expected)
        for call in (lambda: gemint.Engine(mf.mol, "C12G13", F), lambda: gemint.f12(mf, F)):
            with pytest.raises(ValueError, match="range-separated"):
                call()


def test_gaussian_nuclei_are_refused_as_the_charges_of_a_factor_n():
    mol = molecule("sto-3g", LIH, nucmod={"H": "G"})
    with pytest.raises(ValueError, match="atom 2 has a Gaussian nucleus"):
        gemint.integrals(mol, "N1G12", F)
    found = gemint.integrals(mol, "N1", charges=[(1, (0, 0, 0))])
    assert_allclose(found, mol.intor("int1e_rinv"), rtol=0, atol=1e-12)


def test_a_negative_charge_in_libcints_arrays_attracts_as_it_does_there():
    mol = molecule("sto-3g", LIH)
    mol._atm[1, gto.CHARGE_OF] = -2
    assert_allclose(gemint.integrals(mol, "N1"), -mol.intor("int1e_nuc"), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "options", [{"basis": "lanl2dz", "ecp": "lanl2dz"}, {"basis": "gth-szv", "pseudo": "gth-pade"}]
)
def test_a_core_potential_gets_a_warning_with_a_factor_n_or_f12(tmp_path, options):
    mf = scf.RHF(molecule(atom="Mg 0 0 0", **options)).run()
    molden.from_scf(mf, str(tmp_path / "mg.molden"))
    for source in (mf, gemint.read_molden(tmp_path / "mg.molden")):
        c = source.mo_coeff[:, :1]
        gemint.integrals(source.mol, "C12", orbitals=c)
        with pytest.warns(UserWarning, match="ECP"):
            found = gemint.integrals(source.mol, "N1", orbitals=c)
        assert_allclose(found, -c.T @ mf.mol.intor("int1e_nuc") @ c, rtol=0, atol=1e-11)
        with pytest.warns(UserWarning, match="ECP"):
            gemint.f12(source, F)


def test_an_ri_basis_on_other_atoms_is_refused_and_further_ghosts_are_not():
    mf = lithium_hydride()
    for atoms in ("Li 0 0 0; H 0 0 1.7", "Na 0 0 0; H 0 0 1.6", "H 0 0 0; Li 0 0 1.6", "Be 0 0 0"):
        with pytest.raises(ValueError, match="other atoms"):
            gemint.f12(mf, F, ri_basis=molecule("6-31g", atoms))
    errors = [
        abs(gemint.f12(mf, F, ri_basis=molecule("cc-pvdz", atoms)).X - gemint.f12(mf, F).X).max()
        for atoms in (LIH, LIH + "; ghost-Ne 0 0 0.1")
    ]
    assert errors[1] < errors[0]


def test_a_file_that_asks_for_cartesian_functions_warns_where_spherical_ones_are_used():
    inputs = DATA / "inputs"
    for cartesian in (False, True):
        basis = gemint.Basis.from_xyz(
            inputs / "h.xyz", inputs / "cartesian.gbs", cartesian=cartesian
        )
        with nullcontext() if cartesian else pytest.warns(UserWarning, match="cartesian"):
            assert len(gemint.integrals(basis, "C12")) == 5 + cartesian


def test_tcdump_takes_rohf_whatever_the_occupations(tmp_path):
    mf = scf.ROHF(molecule("sto-3g", "Li 0 0 0", spin=1)).run()
    gemint.tcdump(mf, F, tmp_path / "open")
    mf.mo_occ = np.array([2.0, 0, 0, 0, 0])
    gemint.tcdump(mf, F, tmp_path / "closed")
    assert (tmp_path / "open").read_text() == (tmp_path / "closed").read_text()


@pytest.mark.parametrize("cart", [False, True])
def test_occupied_orbitals_alone_give_the_same_intermediates(cart):
    mf = scf.RHF(molecule({"Li": "6-31g*", "H": "sto-3g"}, LIH, cart=cart)).run()
    expected = gemint.f12(mf, F).V
    mf.mo_coeff, mf.mo_occ = mf.mo_coeff[:, :2], mf.mo_occ[:2]
    assert_allclose(gemint.f12(mf, F).V, expected, rtol=0, atol=1e-11)
    mf.mo_coeff, mf.mo_occ = mf.mo_coeff[:, 1:], mf.mo_occ[1:]
    with pytest.raises(ValueError, match="occupied orbitals are missing"):
        gemint.f12(mf, F)


def test_pyscfs_molden_file_in_cc_pvdz_f12_is_read(tmp_path):
    mf = scf.RHF(molecule("cc-pvdz-f12")).run()
    molden.from_scf(mf, str(tmp_path / "water.molden"))
    read = gemint.read_molden(tmp_path / "water.molden")
    expected = gemint.integrals(mf.mol, "G12", SLATER, mf.mo_coeff[:, :5])
    found = gemint.integrals(read.mol, "G12", SLATER, read.mo_coeff[:, :5])
    assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_a_molden_file_whose_h_shells_pyscf_dropped_says_so(tmp_path):
    mf = scf.RHF(molecule({"H": [[0, [0.5, 1]], [5, [0.7, 1]]]}, "H 0 0 0; H 0 0 0.8")).run()
    molden.from_scf(mf, str(tmp_path / "h2.molden"))
    with pytest.raises(ValueError, match="dropped shells"):
        gemint.read_molden(tmp_path / "h2.molden")
