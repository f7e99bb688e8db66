"""Spreads a job over the ranks of an mpi4py communicator."""

from __future__ import annotations

import hashlib
import socket
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gemint import _native
from gemint._arguments import Array

_MESSAGE = 1 << 20


class Ranks:
    """The ranks of a communicator, or this process alone."""

    def __init__(self, comm: Any) -> None:
        self._comm = comm
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self._knows_of_failure = False
        mpi = sys.modules.get("mpi4py.MPI")
        is_alone = self.size == 1 and (mpi is None or mpi.COMM_WORLD.Get_size() == 1)
        if comm is not None and is_alone and (cause := _native.repeated_job()):
            raise RuntimeError(cause)

    @contextmanager
    def failing_together(self) -> Iterator[None]:
        """Tells an error to the other ranks, which would wait in their next `gather` for ever."""
        try:
            yield
        except BaseException as error:
            if self.size > 1 and not self._knows_of_failure:
                self._comm.allgather(f"{type(error).__name__}: {error}")
            raise

    def gather(self, contribution: tuple[Any, ...]) -> list[tuple[Any, ...]]:
        """Every rank's tuple, unless one of them has failed."""
        outcomes: list[Any] = (
            self._comm.allgather(contribution) if self.size > 1 else [contribution]
        )
        for rank, outcome in enumerate(outcomes):
            if isinstance(outcome, str):
                self._knows_of_failure = True
                raise RuntimeError(f"rank {rank} failed with {outcome}")
        return outcomes

    def agree(self, inputs: Iterable[object], arrays: Iterable[Array]) -> int:
        """Checks that all have the same job, and returns the number of them on this machine."""
        if self.size == 1:
            return 1
        digest, host = hashlib.sha256(repr(list(inputs)).encode()), socket.gethostname()
        for array in arrays:
            # Adding zero takes the sign off a zero.
            digest.update((array + 0.0).tobytes())
        digests, hosts = zip(*self.gather((digest.digest(), host)), strict=True)
        if others := [
            rank for rank, rank_digest in enumerate(digests) if rank_digest != digests[0]
        ]:
            raise ValueError(
                f"the ranks were given different jobs: the inputs of rank {others[0]} differ from "
                "those of rank 0. Orbitals from separate SCF runs differ, if only in sign, so "
                "compute them on one rank and broadcast them"
            )
        return hosts.count(host)

    def sum(self, values: Array) -> None:
        """Gives every rank the sum of all ranks' values, in place."""
        for start in range(0, values.size if self.size > 1 else 0, _MESSAGE):
            part = values[start : start + _MESSAGE]
            self._comm.Allreduce(part.copy(), part)

    @contextmanager
    def team(self) -> Iterator[tuple[int, int, int, Callable[[Array], None]] | None]:
        """What a native method needs to share its work. If one rank fails within, all do."""

        def add(values: Array) -> None:
            self.gather(())
            self.sum(values)

        neighbours = self.agree([], [])
        with self.failing_together():
            yield (self.rank + 1, self.size, neighbours, add) if self.size > 1 else None
        self.gather(())
