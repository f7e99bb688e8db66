"""Times all unique Coulomb integrals in libcint, through PySCF, and prints the wanted ones."""

import timeit

import numpy as np
from job import DriverInput
from numpy.typing import NDArray
from pyscf import gto


def packed(i: NDArray[np.int64], j: NDArray[np.int64]) -> NDArray[np.int64]:
    high, low = np.maximum(i, j), np.minimum(i, j)
    return np.asarray(high * (high + 1) // 2 + low)


def main() -> None:
    job = DriverInput()
    a, b, c, d = job.numbers(4 * job.count()).astype(np.int64).reshape(-1, 4).T
    values = job.mol.intor("int2e", aosym="s8")
    wanted = values[packed(packed(a, b), packed(c, d))]
    # libcint is timed with the loosest screening that it allows, which costs it up to 1e-11.
    job.mol._env[gto.PTR_EXPCUTOFF] = 40
    times = timeit.repeat(
        lambda: job.mol.intor("int2e", aosym="s8", out=values), number=1, repeat=3
    )
    print(min(times), *wanted)


if __name__ == "__main__":
    main()
