"""Times libcint's Coulomb potentials on a DFT grid, and prints its points and some values."""

import timeit

import numpy as np
from job import DriverInput
from pyscf import dft


def main() -> None:
    job = DriverInput()
    count, stride = job.count(), job.count()
    grids = dft.gen_grid.Grids(job.mol).build()
    points = np.ascontiguousarray(grids.coords[:count])
    values = job.mol.intor("int1e_grids", grids=points)

    # int1e_grids fills memory that is mapped already. The faster of its two ways counts, with and
    # without the symmetry.
    def seconds(hermi: int) -> float:
        def run() -> None:
            job.mol.intor("int1e_grids", grids=points, hermi=hermi, out=values)

        return min(timeit.repeat(run, number=1, repeat=4))

    print(min(seconds(0), seconds(1)), *points.ravel(), *values[::stride].ravel())


if __name__ == "__main__":
    main()
