"""The choice between the exact route and quadrature, and what a result says of its error."""

from __future__ import annotations

import math

from gemint._arguments import choice

_TOLERANCE = 1e-7


class Estimate(float):
    """The estimate of a result's error, with the number of ``points`` of its grid, or 0."""

    points: int

    def __new__(cls, error: float, points: int = 0) -> Estimate:
        estimate = super().__new__(cls, error)
        estimate.points = points
        return estimate


def grid_tolerance(route: str, tolerance: float | None, *others: str) -> float | None:
    """The tolerance of the route ``"quadrature"``, or None for ``"exact"`` and the ``others``."""
    if not choice(route, "route", dict.fromkeys(["exact", *others], False) | {"quadrature": True}):
        if tolerance is not None:
            raise ValueError("a tolerance is for route='quadrature'; other routes have a threshold")
        return None
    if tolerance is not None and not (math.isfinite(tolerance) and tolerance > 0):
        raise ValueError(f"the tolerance {tolerance} is not a positive finite number")
    return _TOLERANCE if tolerance is None else float(tolerance)
