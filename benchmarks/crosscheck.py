"""Compare gtexact's counts and minima with the baseline's on fresh mid-sized instances."""

import argparse
import random

import baseline

import gtexact as gt

SIZES = [(300, 5, 1.0), (10**3, 8, 1.1), (10**3, 32, 1.1), (10**4, 16, 1.2), (10**4, 100, 1.1)]
SIZES += [(10**5, 32, 1.25), (10**6, 16, 1.28), (10**6, 63, 1.33), (10**9, 8, 1.3)]
NODES = 10_000  # instances on which the baseline needs more are passed over


def agrees(instance: gt.Instance, k: int) -> bool | None:
    plain = instance.hypergraph.num_vertices, instance.hypergraph.edges()
    count, nodes = baseline.count_covers(*plain, k, max_nodes=NODES)
    if nodes >= NODES or count >= 2**53:
        return None
    decoded = gt.decode(instance)
    smaller, smallest = (
        baseline.count_covers(*plain, len(decoded.infected) - d)[0] for d in (1, 0)
    )
    return (gt.count(instance, k).count, 0, decoded.unique) == (count, smaller, smallest == 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=400)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    rng, compared = random.Random(options.seed), 0
    while compared < options.instances:
        n, k, ratio = rng.choice(SIZES)
        settings = {"n": n, "k": k, "ratio": ratio + rng.uniform(-0.05, 0.05)}
        settings["seed"] = rng.getrandbits(32)
        verdict = agrees(gt.simulate(**settings), k + rng.choice([0, 0, 1]))
        if verdict is False:
            raise SystemExit(f"The answers differ on simulate(**{settings})")
        compared += verdict is True
    print(f"Count, minimum and uniqueness agree on all {compared} instances.")


if __name__ == "__main__":
    main()
