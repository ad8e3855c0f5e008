"""Published designs, read as they were published."""

import json

import pytest

import gtexact as gt

ACE = "25peptides_5perpool_3x_example_"


@pytest.mark.parametrize("number", range(8))
def test_each_case_gives_its_pools_and_candidates(shared, number):
    real = shared / "real"
    case = json.loads((real / "expected.json").read_text())["cases"][number]
    run = gt.read(
        real / case["design"], real / case["results"], positive_if=case.get("positive_if")
    )
    assert (run.n, run.m) == (case["n_samples"], case["n_pools"])
    assert set(map(run.test_label, run.positive_tests)) == set(map(str, case["positive_pools"]))
    assert list(map(run.label, run.candidates)) == list(map(str, case["candidates"]))
    assert {int(k): gt.count(run, int(k)).count for k in case["Z"]} == {
        int(k): count for k, count in case["Z"].items()
    }


@pytest.mark.parametrize("sheet", [[], ["--sheet", "assignment_bench_ready"]])
@pytest.mark.parametrize("counts", ["spot_counts.csv", "spot_counts.xlsx"])
def test_the_ace_workbook_with_its_spot_counts(shared, cli, sheet, counts):
    design, results = (shared / "real" / f"{ACE}{name}" for name in ("configuration.xlsx", counts))
    command = ["decode", design, "--results", results, *sheet]
    refused = cli(*command)
    assert refused.exit_code == 2 and "--positive-if" in refused.stderr
    done = cli(*command, "--positive-if", ">=100")
    assert done.stdout.startswith("25 individuals, 15 tests, 6 positive\n")
    assert "Infected (2): peptide_1, peptide_10\n" in done.stdout
