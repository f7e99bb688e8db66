"""Functions of the distance between two electrons."""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gemint import _native
from gemint._arguments import Array, real_array, whole_number


class Geminal:
    """f(r) = Σ c exp(-λ r²), from its coefficients c and exponents λ.

    Geminals multiply with each other and with numbers: ``f * f`` is f². `Geminal.f12` is the
    usual F12 factor. Calling one gives its values at distances in bohr.
    """

    def __init__(self, coefficients: ArrayLike, exponents: ArrayLike) -> None:
        c, x = real_array(coefficients, "coefficients"), real_array(exponents, "exponents")
        if c.ndim != 1 or c.shape != x.shape:
            raise ValueError(f"expected two lists of one length, not shapes {c.shape}, {x.shape}")
        self._native = _native.Geminal(list(zip(c.tolist(), x.tolist(), strict=True)))

    @classmethod
    def _wrap(cls, native: _native.Geminal) -> Geminal:
        return cls(*np.transpose(native.terms()))

    @classmethod
    def slater(cls, gamma: float) -> Geminal:
        """Tew and Klopper's six-term fit of exp(-γ r), with no sign or factor.

        Psi4 has the same fit to more digits, which moves integrals by 3e-5.
        """
        return cls._wrap(_native.Geminal.slater(gamma))

    @classmethod
    def f12(cls, gamma: float = 1.0, terms: int | None = None) -> Geminal:
        """The whole F12 factor -exp(-γ r)/γ, which rises with the cusp's slope of 1.

        It is a fit of so many ``terms``, or by default that of `Geminal.slater`.
        """
        length = None if terms is None else whole_number(terms, "terms", 1)
        return cls._wrap(_native.Geminal.f12(gamma, length))

    @classmethod
    def gaussian(cls, exponent: float) -> Geminal:
        """The one term exp(-λ r²)."""
        return cls([1.0], [exponent])

    @classmethod
    def fit_slater(cls, gamma: float, terms: int) -> Fit:
        """Fits ``terms`` Gaussians to exp(-γ r), out to r = 16/γ."""
        fitted = _native.Geminal.fit_slater(gamma, whole_number(terms, "terms", 1))
        return Fit(cls._wrap(fitted[0]), *fitted[1:])

    @classmethod
    def fit_jastrow(cls, name: str, terms: int | None = None) -> Fit:
        """Fits ``"r-exp=1.0"``, ``"mu=0.87"`` or ``"slater=1.0"``, in value and slope.

        Any other value may follow the name. By default the fit has 15 terms.
        """
        length = None if terms is None else whole_number(terms, "terms", 1)
        fitted = _native.Geminal.fit_jastrow(name, length)
        return Fit(cls._wrap(fitted[0]), *fitted[1:])

    @classmethod
    def fit(cls, function: Callable[[float], float], terms: int, r_max: float = 16.0) -> Fit:
        """Fits ``terms`` Gaussians to a function of r, by least squares over 0 ≤ r ≤ ``r_max``."""
        fitted = _native.Geminal.fit(function, r_max, whole_number(terms, "terms", 1))
        return Fit(cls._wrap(fitted[0]), *fitted[1:])

    @property
    def coefficients(self) -> Array:
        """The c, by ascending exponent."""
        return np.array([c for c, _ in self._native.terms()])

    @property
    def exponents(self) -> Array:
        """The λ, ascending."""
        return np.array([x for _, x in self._native.terms()])

    def __call__(self, distance: ArrayLike) -> Array:
        squares = real_array(distance, "distances")[..., None] ** 2
        return np.exp(-squares * self.exponents) @ self.coefficients

    def __mul__(self, other: Geminal | float) -> Geminal:
        if isinstance(other, Geminal):
            return self._wrap(self._native.product(other._native))
        if isinstance(other, numbers.Real):
            return Geminal(self.coefficients * float(other), self.exponents)
        return NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Geminal:
        return self * (1 / divisor)

    def __neg__(self) -> Geminal:
        return self * -1.0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Geminal):
            return NotImplemented
        return self._native.terms() == other._native.terms()

    def __hash__(self) -> int:
        return hash(tuple(self._native.terms()))

    def __reduce__(self) -> tuple[type[Geminal], tuple[Array, Array]]:
        return Geminal, (self.coefficients, self.exponents)

    def __repr__(self) -> str:
        return f"Geminal({self.coefficients.tolist()}, {self.exponents.tolist()})"


@dataclass(frozen=True)
class Fit:
    """A fitted geminal, its largest error over the range, and the root mean square of its error."""

    geminal: Geminal
    max_error: float
    rms_error: float
    slope_error: float | None = None
    """If the slope was fitted too, the norm of its error in space, as a share of its own."""


def unwrap(geminal: Geminal) -> _native.Geminal:
    """The native geminal, or a ``TypeError``."""
    if not isinstance(geminal, Geminal):
        raise TypeError(f"expected a gemint.Geminal, not {type(geminal).__name__}")
    return geminal._native
