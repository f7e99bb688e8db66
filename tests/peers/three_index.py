"""Times libcint's tensor (P|ab), whole and with a ≥ b alone, and prints the wanted integrals."""

import timeit

import numpy as np
from job import DriverInput
from pyscf import df


def main() -> None:
    job = DriverInput()
    aux = job.molecule()
    p, a, b = job.numbers(3 * job.count()).astype(np.int64).reshape(-1, 3).T
    values = df.incore.aux_e2(job.mol, aux)
    wanted = values[a, b, p]

    def seconds(symmetry: str) -> float:
        def compute() -> None:
            df.incore.aux_e2(job.mol, aux, aosym=symmetry, out=values)

        return min(timeit.repeat(compute, number=1, repeat=2))

    print(seconds("s1"), seconds("s2ij"), *wanted)


if __name__ == "__main__":
    main()
