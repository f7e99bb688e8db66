"""The quadrature route against the exact one, on real molecules. It prints a table of the docs."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from pyscf import gto, scf

import gemint

SLATER = gemint.Geminal.slater(1.0)
GEMINALS = {
    "": SLATER,
    "λ = 1": gemint.Geminal.gaussian(1.0),
    "λ = 300": gemint.Geminal.gaussian(300.0),
    "γ = 4": gemint.Geminal.slater(4.0),
}
ATOMS = {
    "H2": "H 0 0 0; H 0 0 0.74",
    "H2 at 4 Å": "H 0 0 0; H 0 0 4",
    "H3+": "H 0 0 0; H 0 0 0.87; H 0 0.75 0.43",
    "LiH": "Li 0 0 0; H 0 0 1.6",
    "LiH at 5 Å": "Li 0 0 0; H 0 0 5",
    "water": "O 0 0 0.1173; H 0 0.7572 -0.4692; H 0 -0.7572 -0.4692",
    "stretched water": "O 0 0 0; H 0 1.5 1.2; H 0.2 -0.9 0.6",
    "NH3": "N 0 0 0.12; H 0 0.94 -0.27; H 0.81 -0.47 -0.27; H -0.81 -0.47 -0.27",
    "N2": "N 0 0 0; N 0 0 1.1",
    "HCl": "Cl 0 0 0; H 0 0 1.27",
    "H2S": "S 0 0 0; H 0 0.96 0.93; H 0 -0.96 0.93",
    "He with a ghost": "He 0 0 0; ghost-He 0 0 1",
    "H2 with a ghost": "H 0 0 0; H 0 0 0.74; ghost-H 0 0.3 0.37",
    "He2 at 20 Å": "He 0 0 0; He 0 0 20",
}


@dataclass(frozen=True)
class Job:
    system: str
    basis: str
    what: str
    """A method, or an operator over the occupied orbitals."""
    tolerance: float
    geminal: str = ""
    is_quick: bool = False

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.system, self.basis, self.what, self.geminal]))


JOBS = [
    Job("He", "aug-cc-pVTZ", "mp2_f12", 1e-10, is_quick=True),
    Job("Be", "cc-pVDZ", "mp2_f12", 1e-9),
    Job("Be", "cc-pVDZ", "transcorrelate", 1e-8),
    Job("Ne", "cc-pVDZ", "f12", 1e-10),
    Job("Ne", "6-31G", "C12G14G23", 1e-9, "λ = 1"),
    Job("Ne", "aug-cc-pVDZ", "D12D13", 1e-8, "γ = 4"),
    Job("Ar", "6-31G", "N1G12G13", 1e-7, "λ = 1", is_quick=True),
    Job("H-", "aug-cc-pVTZ", "C12G13G34", 1e-10, is_quick=True),
    Job("H2", "cc-pVDZ", "mp2_f12", 1e-8),
    Job("H2", "aug-cc-pVDZ", "transcorrelate", 1e-7, "λ = 1"),
    Job("H2", "cc-pVDZ", "C12G13G14", 1e-10),
    Job("H2", "6-31G", "C34G12G13", 1e-9, "λ = 300", is_quick=True),
    Job("H2 at 4 Å", "6-31G", "mp2_f12", 1e-7, is_quick=True),
    Job("H2 at 4 Å", "aug-cc-pVDZ", "C12G13", 1e-10),
    Job("H3+", "6-31G", "C14G12G34", 1e-8),
    Job("H3+", "cc-pVDZ", "N3G12G13", 1e-9, is_quick=True),
    Job("LiH", "STO-3G", "mp2_f12", 1e-6),
    Job("LiH", "cc-pVDZ", "f12", 1e-8, "γ = 4"),
    Job("LiH at 5 Å", "6-31G", "transcorrelate", 1e-6, "λ = 1", is_quick=True),
    Job("LiH at 5 Å", "6-31G", "C14G12G13", 1e-7, "λ = 1"),
    Job("water", "cc-pVDZ", "C12G13", 1e-5),
    Job("water", "cc-pVDZ", "C12G13", 1e-10),
    Job("water", "6-31G", "f12", 1e-7),
    Job("water", "6-31+G", "G13G23", 1e-9, "λ = 300"),
    Job("water", "STO-3G", "C12G13G34", 1e-7, "λ = 1"),
    Job("stretched water", "6-31G", "D12D13", 1e-8, "λ = 1", is_quick=True),
    Job("stretched water", "6-31G", "transcorrelate", 1e-5),
    Job("NH3", "6-31G", "C12G23", 1e-6),
    Job("N2", "6-31G", "N1G12G13", 1e-8, "λ = 1"),
    Job("HCl", "6-31G", "C12G13", 1e-9),
    Job("H2S", "STO-3G", "f12", 1e-6),
    Job("He with a ghost", "cc-pVDZ", "f12", 1e-9, is_quick=True),
    Job("H2 with a ghost", "6-31G", "mp2_f12", 1e-7),
    Job("He2 at 20 Å", "6-31G", "C12G14G23", 1e-8, is_quick=True),
]


@cache
def solved(system: str, basis: str) -> Any:
    charge = {"+": 1, "-": -1}.get(system[-1], 0)
    mol = gto.M(atom=ATOMS.get(system, system.rstrip("-")), basis=basis, charge=charge, verbose=0)
    return scf.RHF(mol).run(conv_tol=1e-13)


def compute(job: Job, **route: Any) -> tuple[list[Any], Any]:
    """All that the tolerance is for, and the estimate of its error."""
    rhf, geminal = solved(job.system, job.basis), GEMINALS[job.geminal]
    results = {
        "f12": ["V", "X"],
        "mp2_f12": ["f12"],
        "transcorrelate": ["constant", "one_body", "two_body", "reference"],
    }
    if job.what in results:
        # The cusp of an F12 factor has twice the slope of a Jastrow factor's.
        slope = 1.0 if job.what == "mp2_f12" else 0.5
        found = getattr(gemint, job.what)(rhf, -slope * geminal, **route)
        return [getattr(found, name) for name in results[job.what]], found.error
    occupied = rhf.mo_coeff[:, rhf.mo_occ > 0]
    tensor, error = gemint.integrals(
        rhf.mol, job.what, geminal, occupied, return_error=True, **route
    )
    return [tensor], error


def run(job: Job) -> tuple[float, Any]:
    """The true error and its estimate."""
    exact = compute(job)[0]
    found, estimate = compute(job, route="quadrature", tolerance=job.tolerance)
    return max(
        np.abs(a - b).max() for a, b in zip(map(np.asarray, exact), found, strict=True)
    ), estimate


if __name__ == "__main__":
    print("| job | tolerance | estimate | true error | points |\n|---|---|---|---|---|")
    for job in JOBS:
        error, estimate = run(job)
        figures = f"{job.tolerance:.0e} | {estimate:.0e} | {error:.0e} | {estimate.points:,}"
        print(f"| {job.label} | {figures} |", flush=True)
        assert error <= job.tolerance
