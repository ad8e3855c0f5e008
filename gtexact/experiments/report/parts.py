"""What a report is made of, as plain data: sections of findings, charts and tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal

from gtexact.experiments.stats import Estimate

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Verdict(StrEnum):
    AGREES = "agrees"
    DISAGREES = "disagrees"
    NOT_VISIBLE = "not visible at this size"


@dataclass(frozen=True)
class Finding:
    """A claim, the rule by which it is judged, and what the trials showed."""

    name: str
    claim: str
    rule: str
    seen: str
    verdict: Verdict


@dataclass(frozen=True)
class Measured:
    """Estimates, drawn as a line in a band, or as points with error bars."""

    label: str
    x: Sequence[float]
    y: Sequence[Estimate]
    style: Literal["band", "points"] = "band"


@dataclass(frozen=True)
class Formula:
    """A dashed line. It takes the colour of the measured series that it is `of`, if any."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    of: str | None = None


@dataclass(frozen=True)
class Panel:
    """`marks` are labelled vertical lines, and `level` a horizontal one."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Measured | Formula]
    marks: dict[str, float] = field(default_factory=dict)
    level: float | None = None
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Chart:
    """Saved as `name`.svg, with its data as `name`.csv."""

    name: str
    caption: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Table:
    """Saved as `name`.csv."""

    name: str
    caption: str
    rows: Sequence[dict[str, object]]


@dataclass(frozen=True)
class Section:
    title: str
    items: Sequence[Finding | Chart | Table]


def power(n: int) -> str:
    """10⁶ for a million; other numbers in full."""
    exponent = round(math.log10(n))
    if exponent >= 3 and 10**exponent == n:
        return "10" + str(exponent).translate(_SUPERSCRIPTS)
    return f"{n:,}"
