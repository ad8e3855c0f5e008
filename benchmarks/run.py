"""Race gtexact against the baseline and general solvers, and check every answer."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path

import suite
import summary
from entrants import BASELINE, ENTRANTS, PEERS, POSTERIOR, TWO_THREADS
from suite import Case
from timing import Runner, Timing


def enters(name: str, case: Case, peers: bool) -> bool:
    if name == TWO_THREADS:
        return case.group == "threshold"
    if name == POSTERIOR:
        return case.group in ("threshold", "many")
    if name == BASELINE:
        return case.group != "many"  # it counts in floats and knows no components
    return peers or name not in PEERS


def check(task: str, case: Case, timings: dict[str, Timing]) -> None:
    """All that finished must agree, with each other and with the known value."""
    values = {name: t.answer for name, t in timings.items() if t.answer is not None}
    if task == "minimum":
        for name, cover in values.items():
            if any(map(set(cover).isdisjoint, case.edges)):
                raise SystemExit(f"{case.name}: {name} returned no cover")
        values = {name: len(cover) for name, cover in values.items()}
    values["known"] = getattr(case, task)
    if len(set(values.values()) - {None}) > 1:
        raise SystemExit(f"{case.name}: the answers for the {task} differ: {values}")


def race(task: str, cases: list[tuple[str, Case]], limit: float, peers: bool) -> list[summary.Row]:
    runners, rows = {name: Runner(task, name, limit) for name in ENTRANTS[task]}, []
    for origin, case in cases:
        timings = {
            name: runner.time(case.vertices, case.edges, case.k)
            for name, runner in runners.items()
            if enters(name, case, peers)
        }
        check(task, case, timings)
        shown = (
            f"{name} {'' if t.finished else '>'}{t.seconds:.4f} s {t.megabytes:.0f} MB"
            for name, t in timings.items()
        )
        print(f"{task} {case.name}: {', '.join(shown)}", flush=True)
        kept = {name: asdict(t) | {"answer": None} for name, t in timings.items()}
        rows.append(
            {
                "task": task,
                "origin": origin,
                "group": case.group,
                "name": case.name,
                "timings": kept,
            }
        )
    for runner in runners.values():
        runner.close()
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", default="small,threshold,many", help="also: classic, frontier")
    parser.add_argument("--seed", type=int, default=1, help="of the fresh instances")
    parser.add_argument("--no-fresh", action="store_true", help="only the stored instances")
    parser.add_argument("--no-peers", action="store_true", help="only gtexact and the baseline")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each solve")
    parser.add_argument("-o", "--output", type=Path, default=Path("build/bench"))
    options = parser.parse_args()
    groups = options.groups.split(",")
    cases = [("stored", case) for case in suite.stored(groups)]
    if not cases:
        parser.error(f"no instance is in the groups {options.groups}")
    if not options.no_fresh:
        cases += [("fresh", case) for case in suite.fresh(groups, options.seed)]
    rows = [r for task in ENTRANTS for r in race(task, cases, options.limit, not options.no_peers)]
    options.output.mkdir(parents=True, exist_ok=True)
    (options.output / "timings.json").write_text(json.dumps(rows, indent=1))
    summary.cactus(rows, options.limit, options.output / "cactus.svg")
    print(f"\n{summary.table(rows)}\n\nTimings and the cactus plot are in {options.output}.")


if __name__ == "__main__":
    main()
