import sys
from pathlib import Path

import pytest
from pyscf import gto, lib, scf

import gemint

ROOT = Path(__file__).parents[3]
DATA = ROOT / "tests" / "data"
WATER = "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0.1 -0.7572 -0.4692"
COMMAND = [sys.executable, "-m", "gemint"]
SLATER = gemint.Geminal.slater(1.0)

# PySCF's threads spin, and slow these small jobs down badly on a busy machine.
lib.num_threads(1)

# The grid reference is shared with the benchmark, and some jobs with a study.
sys.path += [str(ROOT / "tests" / folder) for folder in ("peers", "studies")]


def molecule(basis, atom=WATER, **options):
    return gto.M(atom=atom, basis=basis, verbose=0, **options)


def coulomb(mol):
    """PySCF's integrals in the physicists' order."""
    return mol.intor("int2e").transpose(0, 2, 1, 3)


@pytest.fixture(scope="session")
def rhf():
    return scf.RHF(molecule("6-31g")).run(conv_tol=1e-12)
