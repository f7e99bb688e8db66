"""A basis for each index, derivatives, one-electron matrices and potentials, against PySCF."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT, SLATER, coulomb, molecule
from numpy.testing import assert_allclose
from pyscf import df, gto

import gemint

both_forms = pytest.mark.parametrize("cart", [False, True], ids=["spherical", "Cartesian"])
POINTS = np.random.default_rng(0).normal(size=(150, 3)) * 2


def close(found, expected):
    assert found.shape == expected.shape
    assert_allclose(found, expected, rtol=0, atol=1e-11)


def four_bases(cart):
    """Four molecules, and PySCF's Coulomb integrals with one on each index."""
    mols = [
        molecule("6-31g*", cart=cart),
        molecule("cc-pvtz", "Ne 0.3 0.1 1.9", cart=cart),
        molecule("sto-3g", cart=cart),
        molecule("def2-svp", "Li 0 1 0; H 1 1 1", cart=cart),
    ]
    union = mols[0] + mols[1] + mols[2] + mols[3]
    ends = np.cumsum([0] + [mol.nbas for mol in mols])
    shells = [ends[k + end] for k in (0, 2, 1, 3) for end in (0, 1)]
    return mols, union.intor("int2e", shls_slice=shells).transpose(0, 2, 1, 3)


@both_forms
def test_c12_over_four_bases_is_int2e_for_tensors_folds_and_blocks(cart):
    (mols, expected), rng = four_bases(cart), np.random.default_rng(1)
    close(gemint.integrals(mols, "C12"), expected)
    c = [rng.normal(size=(mol.nao, k + 1)) / 5 for k, mol in enumerate(mols)]
    transformed = np.einsum("abcd,ap,bq,cr,ds->pqrs", expected, *c, optimize=True)
    close(gemint.integrals(mols, "C12", orbitals=c), transformed)
    density = rng.normal(size=(mols[1].nao, mols[3].nao))
    close(gemint.contract(mols, "C12", [None, density]), np.einsum("abcd,bd", expected, density))
    engine = pickle.loads(pickle.dumps(gemint.Engine(mols, "C12")))
    close(engine.block([1, 0], [2, 3]), expected[engine._slices([1, 0, 2, 3])])
    for block in engine.blocks():
        assert block.multiplicity == 1
        assert np.abs(block.values - expected[block.slices]).max() < 1e-11


def test_a_range_of_shells_is_a_slice_of_the_tensor():
    mol = molecule("6-31g*", cart=True)
    part = gemint.Basis.from_pyscf(mol).shell_range(3, 7)
    functions = slice(mol.ao_loc[3], mol.ao_loc[7])
    close(gemint.integrals([mol, part, mol, mol], "C12"), coulomb(mol)[:, functions])
    close(gemint.nuclear([part, mol]), mol.intor("int1e_nuc")[functions])


@both_forms
def test_a_derivative_in_c12_is_int2e_ip1(cart):
    mol = molecule({"O": "cc-pvtz", "H": "6-31g"}, cart=cart)
    for axis, expected in zip("xyz", mol.intor("int2e_ip1"), strict=True):
        slope = pickle.loads(pickle.dumps(gemint.derivative(mol, axis)))
        close(gemint.integrals([slope, mol, mol, mol], "C12"), expected.transpose(0, 2, 1, 3))


@both_forms
def test_one_electron_matrices_are_pyscfs(cart):
    mol, other = molecule("cc-pvqz", cart=cart), molecule("def2-svp", "Ar 1 0 1", cart=cart)
    close(gemint.overlap(mol), mol.intor("int1e_ovlp"))
    close(gemint.kinetic(mol), mol.intor("int1e_kin"))
    close(gemint.nuclear(mol), mol.intor("int1e_nuc"))
    close(gemint.overlap([mol, gemint.derivative(mol, "laplacian")]) / -2, mol.intor("int1e_kin"))
    close(gemint.kinetic([mol, other]), gto.intor_cross("int1e_kin", mol, other))
    close(gemint.nuclear([gemint.derivative(mol, "y"), mol]), mol.intor("int1e_ipnuc")[1])
    with mol.with_rinv_origin((1, 2, 3)):
        close(gemint.nuclear(mol, charges=[(-1, (1, 2, 3))]), mol.intor("int1e_rinv"))
    high = molecule({"He": [[5, [0.9, 1]], [6, [1.2, 1]]]}, "He 0 0 0; He .2 .3 .5", cart=cart)
    close(gemint.kinetic(high), high.intor("int1e_kin"))


@both_forms
def test_coulomb_potentials_are_int1e_grids(cart):
    mol = molecule("cc-pvtz", cart=cart)
    points = np.vstack([mol.atom_coords(), POINTS, [[300, 0, 0]]])
    expected = mol.intor("int1e_grids", grids=points)
    close(gemint.potentials(mol, "C12", points), expected)
    slope = [gemint.derivative(mol, "z"), mol]
    close(gemint.potentials(slope, "C12", points), mol.intor("int1e_grids_ip", grids=points)[2])
    density = np.random.default_rng(2).normal(size=(mol.nao,) * 2) / 10
    found, error = gemint.potentials(mol, "C12", points, folds=[density], return_error=True)
    close(found, np.einsum("gab,ab->g", expected, density))
    assert 0 < error < 1e-11


@both_forms
def test_a_geminals_potential_and_its_gradient_are_three_centre_overlaps(cart):
    mol, f = molecule("6-31g*", cart=cart), gemint.Geminal.gaussian(0.7)
    gaussians, mass = gto.fakemol_for_charges(POINTS, expnt=0.7), (np.pi / 0.7) ** 1.5
    gaussians.cart = cart
    values = mass * df.incore.aux_e2(mol, gaussians, intor="int3c1e").T
    slopes = mass * df.incore.aux_e2(mol, gaussians, intor="int3c1e_ip1").transpose(3, 0, 1, 2)
    close(gemint.potentials(mol, "G12", POINTS, geminal=f), values)
    close(gemint.potentials(mol, "G12", POINTS, f, gradient=True), slopes + slopes.swapaxes(2, 3))
    c = np.random.default_rng(3).normal(size=(mol.nao, 2)) / 5
    chain = gemint.potentials(mol, "C12G13", POINTS, f, [gemint.Orbitals(c), None])
    fields = mol.intor("int1e_grids", grids=POINTS)
    close(chain, np.einsum("gab,ap,bq,gcd->gpcqd", fields, c, c, values, optimize=True))


@pytest.mark.parametrize("cart", [False, True])
def test_the_unit_function_gives_int3c2e_and_int2c2e(cart):
    mol, unit = molecule("6-31g*", cart=cart), gemint.Basis.unit()
    aux = df.make_auxmol(mol, "cc-pvtz-ri")
    three = gemint.integrals([aux, mol, unit, mol], "C12")
    assert three.shape == (aux.nao, mol.nao, 1, mol.nao)
    close(three[:, :, 0], df.incore.aux_e2(mol, aux).transpose(2, 0, 1))
    close(gemint.integrals([aux, aux, unit, unit], "C12")[..., 0, 0], aux.intor("int2c2e"))
    slope = gemint.derivative(aux, "y")
    expected = df.incore.aux_e2(mol, aux, "int3c2e_ip2")[1]
    close(gemint.integrals([mol, unit, mol, slope], "C12")[:, 0], expected)


def test_the_unit_function_is_pickled_and_refused_twice_on_one_electron():
    mol, unit = molecule("sto-3g"), pickle.loads(pickle.dumps(gemint.Basis.unit()))
    engine = pickle.loads(pickle.dumps(gemint.Engine([mol, mol, unit, unit], "C12")))
    close(engine.contract([None] * 2)[..., 0, 0], mol.intor("int2c2e"))
    with pytest.raises(ValueError, match="both its bra and its ket"):
        gemint.integrals([mol, unit, mol, unit], "C12")
    with pytest.raises(ValueError, match="no derivative"):
        gemint.derivative(unit, "x")


def test_what_does_not_fit_is_refused():
    mol, neon = molecule("sto-3g"), molecule("cc-pv5z", "Ne 0 0 0")
    for call, cause in [
        (lambda: gemint.integrals([mol] * 3, "C12"), "4 indices, but there are 3 bases"),
        (lambda: gemint.integrals([], "C12"), "empty"),
        (lambda: gemint.integrals([mol, neon] * 2, "N1G12", SLATER), "different nuclei"),
        (lambda: gemint.nuclear([mol, neon]), "different nuclei"),
        (lambda: gemint.integrals([mol, neon] * 2, "C12", orbitals=np.eye(7)), r"\(91, n\)"),
        (lambda: gemint.integrals(mol, "C12", orbitals=[np.eye(7)] * 2), "2 sets of orbitals"),
        (lambda: gemint.derivative(neon, "laplacian"), "up to l = 4"),
        (lambda: gemint.derivative(mol, "r"), "x, y, z or laplacian"),
        (lambda: gemint.Basis.from_pyscf(mol).shell_range(2, 9), "the basis has 5"),
        (lambda: gemint.potentials(mol, "C12", [0, 0, 0]), r"shape \(n, 3\)"),
        (lambda: gemint.potentials(mol, "C12", [[0, np.inf, 0]]), r"points\[0\]"),
        (lambda: gemint.potentials(mol, "C12", POINTS, folds=[None] * 2), "1, not 2"),
        (lambda: gemint.potentials(mol, "C12", POINTS, gradient=True), "only the potential of G12"),
        (lambda: gemint.potentials(mol, "C12G13G14", POINTS, SLATER), "two or three electrons"),
    ]:
        with pytest.raises(ValueError, match=cause):
            call()
    with pytest.raises(MemoryError):
        gemint.potentials(neon, "C12G23", np.zeros((10**5, 3)), SLATER)
    assert gemint.potentials(mol, "C12", np.zeros((0, 3))).shape == (0, 7, 7)


@pytest.mark.parametrize("name", ["nuclear_gradient", "electron_proton", "density_fitting"])
def test_the_examples_pass_their_own_checks(name):
    run = subprocess.run([sys.executable, ROOT / "examples" / f"{name}.py"], capture_output=True)
    assert run.returncode == 0 and b"difference" in run.stdout, run.stderr
