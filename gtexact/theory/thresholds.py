"""The number of tests that each method needs as n grows."""

import math

LOG2 = math.log(2)


def m_inf(n: int, k: int) -> float:
    """The information-theoretic threshold of the constant design, for 0 < k < n."""
    spread = math.log(n / k)
    return k * max(spread, math.log(k) / LOG2) / LOG2


def default_degree(k: int, m: int) -> int:
    """The number of tests per individual that makes about half of all tests positive."""
    return math.ceil(m / max(k, 1) * LOG2)
