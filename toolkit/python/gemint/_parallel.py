"""Spreads a job over the ranks of an mpi4py communicator."""

from collections.abc import Callable
from typing import Any

from gemint._arguments import Array

_MESSAGE = 1 << 20


def summed_over_ranks(comm: Any, compute: Callable[[tuple[int, int]], tuple[Array, int]]) -> Array:
    """Has each rank ``compute`` its shard, and gives all of them the sum."""
    if comm is None:
        return compute((1, 1))[0]
    try:
        values, plan = compute((comm.Get_rank() + 1, comm.Get_size()))
    except BaseException as error:
        # The other ranks are on their way to this call, and must not wait there for ever.
        comm.allgather(f"{type(error).__name__}: {error}")
        raise
    outcomes = comm.allgather((values.size, plan))
    for rank, outcome in enumerate(outcomes):
        if isinstance(outcome, str):
            raise RuntimeError(f"rank {rank} failed with {outcome}")
    if len(set(outcomes)) > 1:
        raise ValueError("the ranks were given different jobs, or run different builds")
    for start in range(0, values.size, _MESSAGE):
        part = values[start : start + _MESSAGE]
        comm.Allreduce(part.copy(), part)
    return values
