"""Thresholds and finite-size formulas. Logarithms are natural."""

from gtexact.theory.finite import (
    comp_success,
    first_moment,
    log_first_moment,
    no_swap,
    tests_needed,
)
from gtexact.theory.thresholds import (
    KINK,
    best_nu,
    default_degree,
    m_adaptive,
    m_alg,
    m_bernoulli,
    m_counting,
    m_inf,
)

__all__ = [
    "KINK",
    "best_nu",
    "comp_success",
    "default_degree",
    "first_moment",
    "log_first_moment",
    "m_adaptive",
    "m_alg",
    "m_bernoulli",
    "m_counting",
    "m_inf",
    "no_swap",
    "tests_needed",
]
