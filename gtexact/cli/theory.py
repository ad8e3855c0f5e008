"""`gtexact theory`: thresholds, and how many tests a population needs."""

import json
import math
from typing import Any

import click

from gtexact.cli.options import WHOLE, json_option

_THRESHOLDS = {
    "m_inf": "above it one set fits the results; below it many do",
    "m_alg": "above it DD and SCOMP succeed",
    "m_adaptive": "if each test may depend on earlier results",
    "m_counting": "log2 C(n, k), the bits to be learnt",
    "m_bernoulli": "Bernoulli design with p = log(2) / k",
    "m_bernoulli_best": "Bernoulli design with the best p = {best_nu:.3f} / k",
}
_NEEDED = {
    "counting": "at least, with any design and any decoder",
    "swap": "or somewhat more, for the best decoder (an estimate; `gtexact sweep` measures it)",
    "comp": "are enough, even for COMP, which clears everyone in a negative test (exact)",
}


@click.command(epilog="\b\nExample:\n  gtexact theory --n 1e6 --k 63 --ratio 1.3")
@click.option("--n", type=WHOLE, required=True, help="Individuals.")
@click.option("--k", type=WHOLE, help="Infected individuals.")
@click.option("--theta", type=float, help="Instead of --k: k = n^theta.")
@click.option("--m", type=WHOLE, help="Tests. Adds the chances of success at this size.")
@click.option("--ratio", type=float, help="Instead of --m: m / m_inf.")
@click.option("--degree", type=float, help="Tests per individual.  [default: (m/k) log 2]")
@click.option("--design", type=click.Choice(["constant", "bernoulli"]), default="constant")
@click.option("--chance", default=0.95, show_default=True, help="The chance of success wanted.")
@json_option
def theory(
    n: int,
    k: int | None,
    theta: float | None,
    m: int | None,
    ratio: float | None,
    degree: float | None,
    design: str,
    chance: float,
    as_json: bool,
) -> None:
    """Give the thresholds, and the number of tests that a chance of success needs."""
    from gtexact.errors import whole_number
    from gtexact.limits import POPULATION
    from gtexact.model.parameters import infected_count, resolve
    from gtexact.theory import overview

    k = infected_count(whole_number("n", n, 2, POPULATION), k, theta)
    point = None
    if m is not None or ratio is not None:
        point = resolve(n, k, m=m, ratio=ratio, degree=degree, design=design)
    facts = overview.of_population(n, k, chance, degree, design)
    if point is not None:
        facts |= overview.of_tests(n, k, point.m, point.degree, design)
    click.echo(json.dumps(facts) if as_json else "\n".join(_lines(facts)))


def _lines(facts: dict[str, Any]) -> list[str]:
    n, k = facts["n"], facts["k"]
    lines = [f"{n:,} individuals, {k:,} infected (theta = {math.log(k) / math.log(n):.3f})", ""]
    lines.append("Thresholds, which hold as n grows:")
    width = max(len(f"{facts[name]:,.1f}") for name in _THRESHOLDS)
    for name, meaning in _THRESHOLDS.items():
        lines.append(f"  {name:<17}{facts[name]:>{width},.1f}  {meaning.format(**facts)}")
    lines += [
        "",
        f"How many tests do I need? To find all the infected {100 * facts['chance']:.10g}% of "
        f"the time, with the {facts['design']} design:",
    ]
    needed = facts["tests_needed"]
    lines += [f"  {needed[method]:>{width},}  {text}" for method, text in _NEEDED.items()]
    if needed["comp"] >= n:
        lines.append(f"  Testing each individual alone takes {n:,} tests and always succeeds.")
    if "m" in facts:
        lines += [
            "",
            f"With m = {facts['m']:,} tests ({facts['ratio']:.3f} m_inf) "
            f"and degree {facts['degree']:,.6g}:",
            f"  chance that COMP succeeds (exact)            {facts['comp_success']:.5g}",
            f"  chance that no single swap fits (estimate)   {facts['no_swap']:.5g}",
            "  mean number of other sets that fit, by members shared with the true set (exact):",
        ]
        for overlap, log10 in facts["log10_first_moment"].items():
            value = f"{10**log10:.5g}" if abs(log10) < 300 else f"10^{log10:.6g}"
            lines.append(f"    {int(overlap):>{len(f'{k:,}')},}  {value}")
    return lines
