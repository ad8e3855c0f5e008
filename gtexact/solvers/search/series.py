"""Truncated power series with integer coefficients: the parts' counts by cover size."""

import math
from collections.abc import Mapping, Sequence

from gtexact import limits
from gtexact.solvers.run import Run

Series = tuple[int, ...]


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    """The sum of products, as far as the shorter one goes."""
    return sum(map(int.__mul__, a, b))


def multiply(a: Sequence[int], b: Sequence[int], terms: int, run: Run) -> list[int]:
    result = [0] * min(terms, len(a) + len(b) - 1)
    for i, factor in enumerate(a[:terms]):
        run.check()
        for j, other in enumerate(b[: terms - i], i):
            result[j] += factor * other
    return result


def divide(a: Sequence[int], b: Sequence[int]) -> list[int]:
    """The series q with q·b = a, where b is a factor of a and b[0] is not 0."""
    quotient: list[int] = []
    later = b[1:]
    for value in a:
        quotient.append((value - dot(later, quotient[: -len(b) : -1])) // b[0])
    return quotient


def power(a: Sequence[int], exponent: int, terms: int, run: Run) -> list[int]:
    """A power at the cost of one product, from (aⁿ)′·a = n·a′·aⁿ. a[0] must not be 0."""
    if exponent == 1:
        return list(a[:terms])
    result = [a[0] ** exponent]
    for n in range(1, min(terms, exponent * (len(a) - 1) + 1)):
        run.check()
        total = sum(
            (j * (exponent + 1) - n) * a[j] * result[n - j] for j in range(1, min(n + 1, len(a)))
        )
        result.append(total // (n * a[0]))
    return result


def product(factors: Mapping[Series, int], terms: int, run: Run) -> list[int]:
    """The product of these series, each to the given power."""
    result = [1]
    for factor, exponent in factors.items():
        result = multiply(power(factor, exponent, terms, run), result, terms, run)
    return result


def binomials_down(n: int, r: int, terms: int, run: Run) -> list[int]:
    """C(n, r), C(n, r − 1), … as `terms` numbers, zero outside 0 ≤ r ≤ n."""
    top = min(r, n)
    if top < 0 or r - top >= terms:
        return [0] * terms
    digits = (math.lgamma(n + 1) - math.lgamma(top + 1) - math.lgamma(n - top + 1)) / math.log(10)
    limits.require("digits in a count", digits, limits.DIGITS, "Choose a smaller k.")
    values = [0] * (r - top) + [math.comb(n, top)]
    for j in range(top, top - terms + len(values), -1):
        run.check()
        values.append(values[-1] * j // (n - j + 1))
    return values
