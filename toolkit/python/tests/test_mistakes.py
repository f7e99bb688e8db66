"""Easy mistakes and PySCF's objects, with the methods: the right energy, or the reason why not."""

import numpy as np
import pytest
from conftest import DATA, molecule
from pyscf import cc, gto, mp, scf

import gemint

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

F = gemint.Geminal.f12(1.0)
RI = {"route": "ri", "ri_basis": "cc-pVDZ-F12-OPTRI"}


@pytest.fixture(scope="module")
def helium():
    return scf.RHF(molecule("cc-pvdz", "He")).run(conv_tol=1e-13)


def test_the_f12_factor_is_the_scaled_exponential():
    r = np.linspace(0.2, 3.0, 15)
    assert gemint.Geminal.f12(1.4)(r) == pytest.approx(-gemint.Geminal.slater(1.4)(r) / 1.4)
    assert gemint.Geminal.f12(1.4, 12)(r) == pytest.approx(-np.exp(-1.4 * r) / 1.4, abs=2e-5)


def test_a_factor_without_the_cusp_is_a_warning(helium):
    whole = gemint.Geminal.f12(1.0, 10)
    assert gemint.mp2_f12(helium, whole).f12 < 0
    for f, cause in [(-whole, "wrong sign"), (0.3 * whole, "lacks the cusp")]:
        with pytest.warns(UserWarning, match=cause):
            gemint.mp2_f12(helium, f)


@pytest.mark.parametrize("scale", [1.0, -1e-4, 1e3])
def test_optimised_amplitudes_depend_on_neither_the_scale_nor_the_threshold(helium, scale):
    f = scale * gemint.Geminal.f12(4.0)
    found = gemint.mp2_f12(helium, f, amplitudes="optimised", threshold=1e-3)
    assert found.f12 == pytest.approx(-0.007614, abs=6e-7)


@pytest.mark.parametrize("atom", ["Ne", "Mg", "N 0 0 0; N 0 0 1.1"])
def test_frozen_true_means_the_cores(atom):
    rhf = scf.RHF(molecule("6-31g", atom)).run(conv_tol=1e-12)
    cores = {"Ne": 1, "Mg": 5}.get(atom, 2)
    with_cores = gemint.f12(rhf, F, frozen=True, ri_basis="cc-pVQZ")
    assert with_cores.V.shape[0] == rhf.mol.nelectron // 2 - cores


@pytest.mark.parametrize("frozen", [1, [0, 2]])
@pytest.mark.parametrize("method", [mp.MP2, cc.CCSD])
def test_a_correlated_object_brings_its_frozen_orbitals(rhf, method, frozen):
    expected = mp.MP2(rhf, frozen=frozen).kernel()[0]
    found = gemint.mp2_f12(method(rhf, frozen=frozen), F, **RI)
    assert found.mp2 == pytest.approx(expected, abs=1e-8)


def test_frozen_virtual_orbitals_and_masks_are_refused(rhf):
    with pytest.raises(ValueError, match="occupied"):
        gemint.mp2_f12(mp.MP2(rhf, frozen=[0, 12]), F, **RI)
    with pytest.raises(TypeError, match="mask"):
        gemint.mp2_f12(rhf, F, frozen=rhf.mo_energy < -2, **RI)


def test_a_second_order_scf_is_converged(helium):
    newton = scf.RHF(helium.mol).newton().run(conv_tol=1e-13)
    assert gemint.mp2_f12(newton, F).total == pytest.approx(gemint.mp2_f12(helium, F).total)


def test_another_hamiltonian_is_refused_however_it_is_wrapped(helium):
    pseudo = molecule("gth-dzv", "H 0 0 0; H 0 0 0.74", pseudo="gth-pade")
    for mf, cause in [
        (mp.MP2(scf.RHF(helium.mol).x2c().run()), "relativistic"),
        (scf.RHF(pseudo).run(), "ECP"),
    ]:
        with pytest.raises(ValueError, match=cause):
            gemint.mp2_f12(mf, F)


def test_an_ri_basis_may_be_in_pyscfs_form(helium):
    shells = {"He": gto.basis.load("aug-cc-pvtz", "He")}
    given, named = (gemint.f12(helium, F, ri_basis=ri).V for ri in (shells, "aug-cc-pVTZ"))
    assert given == pytest.approx(named, abs=1e-8)
    with pytest.raises(ValueError, match="CABS is empty"):
        gemint.f12(helium, F, ri_basis=helium.mol)


def test_charge_and_spin_say_what_a_file_cannot():
    path = DATA / "inputs" / "h2-cation.molden"
    with pytest.warns(UserWarning, match="charge"):
        assert gemint.read_molden(path).mo_occ.sum() == 2
    assert gemint.read_molden(path, charge=1).mo_occ.sum() == 1
    assert gemint.read_molden(path, spin=1).mo_occ.sum() == 1
    with pytest.raises(ValueError, match="leaves 3 electrons"):
        gemint.read_molden(path, charge=-1)
