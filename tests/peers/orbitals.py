"""Prints the Hartree-Fock orbitals of the XYZ lines on standard input, as a Molden file.

Its argument names the basis set.
"""

import sys

from pyscf import gto, scf
from pyscf.tools import molden

mol = gto.M(atom=sys.stdin.read(), basis=sys.argv[1], verbose=0)
rhf = scf.RHF(mol).run(conv_tol=1e-12)
molden.header(mol, sys.stdout)
molden.orbital_coeff(mol, sys.stdout, rhf.mo_coeff, ene=rhf.mo_energy, occ=rhf.mo_occ)
