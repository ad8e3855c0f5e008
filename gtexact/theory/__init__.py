"""Thresholds and finite-size formulas. Logarithms are natural."""

from gtexact.theory.thresholds import default_degree, m_inf

__all__ = ["default_degree", "m_inf"]
