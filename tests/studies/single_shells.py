"""Writes `tests/data/single-shells.json`: integrals with one spherical shell on each electron.

They come from Gauss-Hermite and Gauss-Legendre quadrature in 80-bit floats, with no recurrence and
no Boys function. It needs NumPy on x86, and takes a few minutes:

    python tests/studies/single_shells.py > tests/data/single-shells.json
"""

import functools
import itertools
import json
import math
import re
from typing import Any, TypeAlias

import numpy as np

# An array of 80-bit floats, or one of them.
Reals: TypeAlias = Any
# The two electrons and the exponent of each Gaussian geminal.
Edges: TypeAlias = list[tuple[tuple[int, int], Reals]]

REAL = np.longdouble
PI = 4 * np.arctan(REAL(1))
LEGENDRE_POINTS = 160
SAMPLED_ELEMENTS = 10
# The quadrature's own rounding is a share of the Cartesian block, which may be far larger.
LEAST_SHARE = 1e-4

ARRANGEMENTS = {
    "apart": [[0.1, -0.3, 0.2], [0.9, 0.4, -0.5], [-0.6, 0.5, 0.8]],
    "far apart": [[0.0, 0.0, 0.0], [3.1, 1.2, -2.0], [-1.5, 3.3, 1.9]],
    "on one centre": [[0.3, -0.2, 0.7]] * 3,
    "first two equal": [[0.3, -0.2, 0.7], [0.3, -0.2, 0.7], [-0.5, 0.6, 1.4]],
    "first and last equal": [[0.3, -0.2, 0.7], [-0.5, 0.6, 1.4], [0.3, -0.2, 0.7]],
    "last two equal": [[-0.5, 0.6, 1.4], [0.3, -0.2, 0.7], [0.3, -0.2, 0.7]],
    "two nearly equal": [[0.3, -0.2, 0.7], [0.3 + 1e-7, -0.2, 0.7 - 2e-7], [-0.5, 0.6, 1.4]],
    "all nearly equal": [[0.3, -0.2, 0.7], [0.301, -0.2, 0.699], [0.3, -0.2 + 1e-9, 0.7]],
    "on a line, the first between": [[0.0, 0.0, 0.0], [0.6, -0.8, 0.4], [-0.6, 0.8, -0.4]],
    "on a line, the last between": [[0.0, 0.0, -1.1], [0.0, 0.0, 1.3], [0.0, 0.0, 0.0]],
}
OPERATORS = ["C12G13G23", "G13G23", "D12D13", "C12G13", "C12G12G13G23", "C12", "G12", "C12G12"]
CLASSES = [[6, 6, 6], [5, 6, 3], [4, 4, 4], [3, 2, 5], [1, 4, 3], [2, 0, 2], [3, 3, 3]]


@functools.cache
def gauss(points: int, is_hermite: bool) -> tuple[Reals, Reals]:
    """The nodes and weights of a rule of unit mass, for exp(-x²) or on [-1, 1]."""
    k = np.arange(1, points + 1, dtype=REAL)
    beta = np.sqrt(k / 2 if is_hermite else k * k / (4 * k * k - 1))
    nodes = np.linalg.eigvalsh(np.diag(beta[:-1].astype(float), -1)).astype(REAL)
    for _ in range(3):
        value = np.ones_like(nodes)
        before = slope_before = slope = squares = 0 * nodes
        for n in range(points):
            squares, lower = squares + value * value, beta[n - 1] if n else 0
            slope_before, slope = slope, (value + nodes * slope - lower * slope_before) / beta[n]
            before, value = value, (nodes * value - lower * before) / beta[n]
        nodes = nodes - value / slope
    return nodes, 1 / squares


def components(degree: int) -> list[tuple[int, int, int]]:
    return [
        (x, y, degree - x - y) for x in range(degree, -1, -1) for y in range(degree - x, -1, -1)
    ]


def moment(power: int) -> int:
    """The mean of (2x²)^(power / 2) under exp(-x²)."""
    return 0 if power % 2 else math.prod(range(1, power, 2))


@functools.cache
def harmonics(degree: int) -> Reals:
    """Each solid harmonic over the Cartesian components, with the norm of xˡ."""
    powers = components(degree)
    rows = np.zeros((2 * degree + 1, len(powers)), dtype=REAL)
    for row, order in zip(
        rows, [1, -1, 0] if degree == 1 else range(-degree, degree + 1), strict=True
    ):
        # The m-th derivative of Legendre's polynomial, times a part of (x + iy)^m.
        m = abs(order)
        for k in range((degree - m) // 2 + 1):
            radial = math.comb(degree, k) * math.comb(2 * degree - 2 * k, degree)
            radial *= (-1) ** k * math.perm(degree - 2 * k, m)
            for (a, b, c), y in itertools.product(components(k), range(order < 0, m + 1, 2)):
                ways = math.comb(k, a) * math.comb(k - a, b) * math.comb(m, y) * (-1) ** (y // 2)
                power = (2 * a + m - y, 2 * b + y, 2 * c + degree - m - 2 * k)
                row[powers.index(power)] += radial * ways
    overlap = [
        [math.prod(moment(a + b) for a, b in zip(p, q, strict=True)) for p in powers]
        for q in powers
    ]
    squares = np.einsum("ia,ab,ib->i", rows, np.array(overlap, dtype=REAL), rows)
    return rows * np.sqrt(moment(2 * degree) / squares)[:, None]


def inverse_factor(matrix: Reals) -> Reals:
    """The inverse of the Cholesky factor, transposed: S with S Sᵀ = 1 / matrix."""
    n = len(matrix)
    factor = np.eye(n, dtype=REAL)
    for j in range(n):
        for i in range(j):
            factor[:, j] -= (factor[:, i] @ matrix @ factor[:, j]) * factor[:, i]
        factor[:, j] /= np.sqrt(factor[:, j] @ matrix @ factor[:, j])
    return factor


def exponent_matrix(exponents: Reals, edges: Edges) -> Reals:
    matrix = np.diag(exponents)
    for (i, j), exponent in edges:
        difference = np.eye(len(exponents), dtype=REAL)[i] - np.eye(len(exponents), dtype=REAL)[j]
        matrix = matrix + exponent * np.outer(difference, difference)
    return matrix


def geminal_block(
    degrees: list[int], centers: Reals, exponents: Reals, edges: Edges, has_gradients: bool
) -> Reals:
    """The Cartesian block of bare primitives, with a Gaussian on each edge."""
    n, spread = len(degrees), inverse_factor(exponent_matrix(exponents, edges))
    nodes, weights = gauss(sum(degrees) // 2 + 2, is_hermite=True)
    offsets = spread @ np.array(list(itertools.product(nodes, repeat=n))).T
    weights = np.prod(list(itertools.product(weights, repeat=n)), axis=1)
    means = spread @ (spread.T @ (exponents[:, None] * centers))
    decay = exponents @ ((means - centers) ** 2).sum(axis=1)
    decay += sum(exponent * ((means[i] - means[j]) ** 2).sum() for (i, j), exponent in edges)

    def along(axis: int, with_gradients: bool) -> Reals:
        places = means[:, axis, None] + offsets
        table = weights * (
            np.prod([places[0] - places[k] for k in (1, 2)], axis=0) if with_gradients else 1
        )
        for e, degree in enumerate(degrees):
            table = (
                table[..., None, :]
                * (places[e] - centers[e, axis]) ** np.arange(degree + 1)[:, None]
            )
        return table.sum(axis=-1)[np.ix_(*[[p[axis] for p in components(d)] for d in degrees])]

    plain = [along(axis, with_gradients=False) for axis in range(3)]
    block = plain[0] * plain[1] * plain[2]
    if has_gradients:
        block = sum(along(x, with_gradients=True) * plain[x - 1] * plain[x - 2] for x in range(3))
        block *= 4 * edges[0][1] * edges[1][1]
    return block * np.exp(-decay) * (PI ** (REAL(n) / 2) * np.prod(np.diag(spread))) ** 3


def primitive_block(
    operator: str, degrees: list[int], centers: Reals, exponents: Reals, edges: Edges
) -> Reals:
    if "C" not in operator:
        return geminal_block(degrees, centers, exponents, edges, "D" in operator)
    # With u² = rho t² / (1 - t²), the integrand of 1/r = (2/√π) ∫ exp(-u² r²) du is smooth in t.
    spread = inverse_factor(exponent_matrix(exponents, edges))
    rho, total = 1 / ((spread[0] - spread[1]) ** 2).sum(), 0
    for t, weight in zip(*gauss(LEGENDRE_POINTS, is_hermite=False), strict=True):
        if t > 0:
            rest = (1 - t) * (1 + t)
            joined = [*edges, ((0, 1), rho * t * t / rest)]
            block = geminal_block(degrees, centers, exponents, joined, has_gradients=False)
            total += 4 * np.sqrt(rho / PI) * weight * rest ** REAL(-1.5) * block
    return total


def case(
    name: str,
    operator: str,
    degrees: list[int],
    centers: list[list[float]],
    exponents: list[float],
    terms: list[list[float]],
    rng: np.random.Generator,
) -> dict[str, Any]:
    pairs = [(int(i) - 1, int(j) - 1) for i, j in re.findall(r"[GD](\d)(\d)", operator)]
    alphas = np.array(exponents, dtype=REAL)
    cartesian: Reals = 0
    for chosen in itertools.product(terms, repeat=len(pairs)):
        edges = [(pair, REAL(exponent)) for pair, (_, exponent) in zip(pairs, chosen, strict=True)]
        block = primitive_block(
            operator, degrees, np.array(centers, dtype=REAL) - centers[0], alphas, edges
        )
        cartesian += math.prod(REAL(coefficient) for coefficient, _ in chosen) * block
    for degree, alpha in zip(degrees, alphas, strict=True):
        cartesian *= np.sqrt(
            (2 * alpha / PI) ** REAL(1.5) * (4 * alpha) ** degree / moment(2 * degree)
        )
    block = cartesian
    for degree in degrees:
        block = np.tensordot(block, harmonics(degree), axes=(0, 1))
    values = block.ravel()
    elements = sorted(
        {int(abs(values).argmax()), *rng.integers(len(values), size=SAMPLED_ELEMENTS).tolist()}
    )
    return {
        "name": f"{operator} {degrees}, {name}",
        "operator": operator,
        "terms": terms,
        "shells": list(zip(degrees, centers, exponents, strict=True)),
        "elements": elements,
        "values": [float(values[k]) for k in elements],
        "norm": float(np.sqrt(values @ values)),
        "tolerance": float(
            f"{1e-12 * max(abs(values).max(), LEAST_SHARE * abs(cartesian).max()):.3e}"
        ),
    }


def without_zeros(degrees: list[int], centers: list[list[float]]) -> list[int]:
    """Degrees like these whose block does not vanish, as an odd one on one centre does."""
    if np.ptp(centers, axis=0).max() > 1e-2:
        return degrees
    return [degrees[0]] * 2 if len(degrees) == 2 else [degrees[0] - sum(degrees) % 2, *degrees[1:]]


def main() -> None:
    assert np.finfo(REAL).eps < 1e-18, "this machine has no 80-bit floats"
    rng, lines = np.random.default_rng(1), []
    jobs = itertools.product(OPERATORS, ARRANGEMENTS.items())
    for number, (operator, (name, centers)) in enumerate(jobs):
        n = 3 if "3" in operator else 2
        for wanted in (CLASSES[number % len(CLASSES)], [6, 6, 6] if number % 2 else [6, 2, 4]):
            degrees = without_zeros(wanted[:n], centers[:n])
            low, high = [(0.3, 3), (0.05, 30)][number % 3 // 2]
            exponents = np.exp(rng.uniform(np.log(low), np.log(high), n)).round(3).tolist()
            terms = [[0.6, round(rng.uniform(0.2, 1.5), 3)], [0.3, round(rng.uniform(3, 40), 2)]]
            terms = terms[: 1 if operator.count("G") > 2 else 2]
            lines.append(
                json.dumps(case(name, operator, degrees, centers[:n], exponents, terms, rng))
            )
    print("[", ",\n".join(lines), "]", sep="\n")


if __name__ == "__main__":
    main()
