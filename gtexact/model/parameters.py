"""The parameters of a random design, with their defaults and checks."""

import math
from dataclasses import dataclass

from gtexact import limits
from gtexact.errors import InputError, positive_number, whole_number
from gtexact.theory import default_degree, m_inf

DESIGNS = ("constant", "bernoulli")


@dataclass(frozen=True)
class Parameters:
    """n individuals, k of them infected, in m tests.

    In the constant design each individual draws `degree` tests with replacement. In the
    Bernoulli design `degree` is the mean: each individual joins each test with probability p.
    """

    n: int
    k: int
    m: int
    degree: float
    design: str = "constant"

    @property
    def p(self) -> float:
        return self.degree / self.m


def infected_count(n: int, k: float | None, theta: float | None) -> int:
    """k as given, or n to the power theta, rounded."""
    if (k is None) == (theta is None):
        raise InputError("Give exactly one of k (the number infected) and theta (k = n^theta).")
    if theta is None:
        k = whole_number("k", k)
        if k > n:
            raise InputError(f"k = {k:,} is more than the n = {n:,} individuals. Lower k.")
        return k
    if positive_number("theta", theta) >= 1:
        raise InputError(f"theta must lie between 0 and 1, not {theta}.")
    return min(n, round(n**theta))


def resolve(
    n: float,
    k: float | None = None,
    *,
    theta: float | None = None,
    m: float | None = None,
    ratio: float | None = None,
    degree: float | None = None,
    design: str = "constant",
) -> Parameters:
    """Check the arguments and fill in what they leave open."""
    n = whole_number("n", n, 1, limits.POPULATION)
    k = infected_count(n, k, theta)
    if design not in DESIGNS:
        raise InputError(f"Unknown design {design!r}. Choose {' or '.join(DESIGNS)}.")
    if (m is None) == (ratio is None):
        raise InputError("Give exactly one of m (the number of tests) and ratio (m / m_inf).")
    if ratio is not None:
        if not 0 < k < n:
            raise InputError("m_inf is defined only for 0 < k < n. Give m instead of ratio.")
        tests = positive_number("ratio", ratio) * m_inf(n, k)
        limits.require("tests", tests, limits.POPULATION, "Lower the ratio.")
        m = max(1, round(tests))
    m = whole_number("m", m, 1, limits.POPULATION)
    if design == "constant":
        degree = default_degree(k, m) if degree is None else whole_number("degree", degree, 1)
    elif degree is None:
        degree = m * math.log(2) / max(k, 1)
    elif (degree := positive_number("degree", degree)) > m:
        raise InputError(f"A Bernoulli design's mean degree cannot exceed its m = {m} tests.")
    return Parameters(n, k, m, degree, design)
