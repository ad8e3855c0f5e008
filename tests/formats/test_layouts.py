"""Every layout, saved in every ordinary way, gives the run that was written down."""

import csv
import io
import random

import openpyxl
import pytest

import gtexact as gt

PEOPLE = ["007", "NA", "1E5", "Müller", "7", "=A1", *(f"S{i}" for i in range(10, 24))]
POOLS = [f"Pool {t + 1}" for t in range(7)]
WELLS = [("1", "A1"), ("1", "A2"), ("1", "B1"), ("1", "B2"), ("2", "A1"), ("2", "A2"), ("2", "B1")]
_rng = random.Random(3)
TESTS_OF = [sorted(_rng.sample(range(7), _rng.choice([2, 3]))) for _ in PEOPLE]
MEMBERS = [[i for i, tests in enumerate(TESTS_OF) if t in tests] for t in range(7)]
PAIRS = [(i, t) for i, tests in enumerate(TESTS_OF) for t in tests]
POSITIVE = [1, 2, 5]
SHUFFLED = [4, 1, 6, 0, 5, 2, 3]


def turned(rows):
    width = max(map(len, rows))
    return [[row[j] if j < len(row) else "" for row in rows] for j in range(width)]


def marks(on, off):
    return [[on if t in tests else off for t in range(7)] for tests in TESTS_OF]


def labelled(on, off, corner=""):
    return [[corner, *POOLS], *([p, *row] for p, row in zip(PEOPLE, marks(on, off), strict=True))]


def people(t):
    return [PEOPLE[i] for i in MEMBERS[t]]


def pools(i):
    return [POOLS[t] for t in TESTS_OF[i]]


DESIGNS = {
    "bare matrix": marks(1, 0),
    "bare matrix, turned": turned(marks(1, 0)),
    "bare matrix of floats": marks(1.0, 0.0),
    "bare matrix of x": marks("x", ""),
    "bare matrix with a header": [POOLS, *marks(1, 0)],
    "matrix": labelled(1, 0),
    "matrix, turned": turned(labelled(1, 0, "Pool")),
    "matrix of x": labelled("x", "", "Sample"),
    "matrix of 1 and blanks, turned": turned(labelled(1, "")),
    "matrix of TRUE": labelled("TRUE", "FALSE", "id"),
    "matrix with totals": [
        [*row, total]
        for row, total in zip(labelled(1, 0), ["Total", *map(len, TESTS_OF)], strict=True)
    ]
    + [["Total", *map(len, MEMBERS), len(PAIRS)]],
    "pairs": [["sample", "pool"], *([PEOPLE[i], POOLS[t]] for i, t in PAIRS)],
    "pairs, repeated": [["Pool", "Sample ID"], *([POOLS[t], PEOPLE[i]] for i, t in PAIRS * 2)],
    "pairs, no header": [[PEOPLE[i], POOLS[t]] for i, t in PAIRS],
    "pairs, unknown header": [["who", "where"], *([PEOPLE[i], POOLS[t]] for i, t in PAIRS)],
    "pairs, more columns": [
        ["date", "sample_id", "volume", "plate", "pool_id", "note"],
        *(["2024-05-01", PEOPLE[i], 2.5, 1, POOLS[t], "" if i else "redo"] for i, t in PAIRS),
    ],
    "pairs, long form": [
        ["sample", "pool", "value"],
        *([p, POOLS[t], int(t in TESTS_OF[i])] for i, p in enumerate(PEOPLE) for t in range(7)),
    ],
    "wells": [["peptide", "plate", "well"], *([PEOPLE[i], *WELLS[t]] for i, t in PAIRS)],
    "list per pool": [["pool", "samples"], *([POOLS[t], *people(t)] for t in range(7))],
    "list per pool, no header": [[POOLS[t], *people(t)] for t in range(7)],
    "list per pool, in a cell": [
        ["pool", "members"],
        *([POOLS[t], ";".join(people(t))] for t in range(7)),
    ],
    "list per pool, downwards": turned([[POOLS[t], *people(t)] for t in range(7)]),
    "list per individual": [
        ["Sample", "Pool 1", "Pool 2", "Pool 3"],
        *([p, *pools(i)] for i, p in enumerate(PEOPLE)),
    ],
    "list per individual, no header": [[p, *pools(i)] for i, p in enumerate(PEOPLE)],
    "list per individual, in a cell": [
        ["sample", "pools"],
        *([p, ", ".join(pools(i))] for i, p in enumerate(PEOPLE)),
    ],
}


def said(yes, no, order=range(7)):
    return [yes if t in POSITIVE else no for t in order]


def table(header, yes, no):
    rows = [[POOLS[t], value] for t, value in zip(SHUFFLED, said(yes, no, SHUFFLED), strict=True)]
    return [header, *rows] if header else rows


RESULTS = {
    "bits in a row": [said(1, 0)],
    "bits in a column": turned([said(1, 0)]),
    "bits under a heading": turned([["result", *said(1, 0)]]),
    "words in a column": turned([said("POS", "neg")]),
    "numbers in a row": [[t + 1 for t in POSITIVE]],
    "numbers in a column": [[t + 1] for t in POSITIVE],
    "names in a row": [[POOLS[t] for t in POSITIVE]],
    "names under a heading": [["Positive pools"], *([POOLS[t]] for t in POSITIVE)],
    "table of bits": table(["pool", "result"], 1, 0),
    "table of words": table(["Test", "Call"], "Detected", "Not detected"),
    "table without a header": table(None, "POS", "neg"),
    "table with an unknown header": table(["which", "what"], "+", "-"),
    "table, turned": turned(table(["pool", "result"], "positive", "negative")),
    "table, turned, no header": turned(table(None, 1, 0)),
    "Ct in a column": turned([["Ct", *said(28.4, "Undetermined")]]),
    "Ct table": table(["Pool", "Ct"], 31.25, "No Ct"),
    "Ct table, late": table(["Pool", "Cq"], 32.9, 33.1),
    "Ct export": [
        ["Well", "Omit", "Sample Name", "Target Name", "CT"],
        *([w + 1, "FALSE", name, "N1", ct] for w, (name, ct) in enumerate(table(None, 30.5, 38))),
    ],
}


def text(rows, delimiter=",", newline="\n", comma=False, **dialect):
    stream = io.StringIO()
    if comma:
        rows = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    csv.writer(stream, delimiter=delimiter, lineterminator=newline, **dialect).writerows(rows)
    return stream.getvalue()


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(stream)
    return stream.getvalue()


def padded(rows):
    return turned(turned(rows))


def titled(rows):
    return [["Pooled run 12, March"], [], *rows]


def with_gap(rows):
    return [*rows[: len(rows) // 2 + 1], [], *rows[len(rows) // 2 + 1 :], [], []]


def mixed_case(rows):
    change = random.Random(1).choice
    return [[change([c, c.upper(), c.lower()]) if c in POOLS else c for c in row] for row in rows]


WAYS = {
    "plain": lambda rows: text(rows).encode(),
    "BOM and CRLF": lambda rows: text(rows, newline="\r\n").encode("utf-8-sig"),
    "CR, no final newline": lambda rows: text(rows, newline="\r")[:-1].encode(),
    "UTF-16 with tabs": lambda rows: text(rows, "\t", "\r\n").encode("utf-16"),
    "cp1252": lambda rows: text(rows).encode("cp1252"),
    "semicolons, decimal commas": lambda rows: text(padded(rows), ";", comma=True).encode(),
    "sep= line": lambda rows: ("sep=;\n" + text(rows, ";")).encode(),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL).encode(),
    "trailing delimiters": lambda rows: text([[*row, "", ""] for row in padded(rows)]).encode(),
    "title": lambda rows: text(titled(rows)).encode(),
    "title, padded": lambda rows: text(padded(titled(rows)), ";").encode(),
    "title, no gap": lambda rows: b"Screening results May 2024\n" + text(rows).encode(),
    "preamble": lambda rows: text([["Operator", "KL"], ["Date", "2024-05-01"], [], *rows]).encode(),
    "comment": lambda rows: b"# exported by LIMS v2.1\n" + text(rows).encode(),
    "footer": lambda rows: text([*rows, [], ["Checked by the lab"]]).encode(),
    "empty rows": lambda rows: text(with_gap(rows)).encode(),
    "stray spaces": lambda rows: text([[f" {c} " for c in row] for row in rows]).encode(),
    "letter case": lambda rows: text(mixed_case(rows)).encode(),
    "xlsx": workbook,
    "xlsx with a title": lambda rows: workbook(titled(rows)),
    "xlsx, from C3": lambda rows: workbook([[], [], *(["", "", *row] for row in rows)]),
}

# Without labels, a blank row or margin might be part of the table.
UNLABELLED = [name for name in DESIGNS if name.startswith("bare")]
UNLABELLED += ["bits in a column", "bits under a heading", "words in a column", "Ct in a column"]
REFUSED = {(name, "empty rows") for name in UNLABELLED} | {("bare matrix of x", "xlsx, from C3")}


def check(tmp_path, design, results, way, changed):
    rows = RESULTS[results]
    if design == "wells":
        rows = [["plate", "well", "result"], *([*WELLS[t], int(t in POSITIVE)] for t in SHUFFLED)]
    for name, content in (("design", DESIGNS[design]), ("results", rows)):
        save = WAYS[way if name == changed else "plain"]
        (tmp_path / name).write_bytes(save(content))
    rule = "<33" if results.startswith("Ct") and design != "wells" else None
    if ({"design": design, "results": results}[changed], way) in REFUSED:
        with pytest.raises(gt.InputError, match="blank"):
            gt.read(tmp_path / "design", tmp_path / "results", positive_if=rule)
        return
    run = gt.read(tmp_path / "design", tmp_path / "results", positive_if=rule)
    who = [str(i + 1) for i in range(20)] if design.startswith("bare") else PEOPLE
    assert sorted(map(run.label, range(run.n))) == sorted(who)
    found = [sorted(map(run.label, pool)) for pool in run.pools.edges()]
    expected = [sorted(who[i] for i in members) for members in MEMBERS]
    assert sorted(zip(found, run.outcomes.tolist(), strict=True)) == sorted(
        zip(expected, said(True, False), strict=True)
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("design", DESIGNS)
def test_a_design_however_saved(tmp_path, design, way):
    check(tmp_path, design, "table of bits", way, "design")


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("results", RESULTS)
def test_results_however_saved(tmp_path, results, way):
    check(tmp_path, "matrix", results, way, "results")


@pytest.mark.parametrize("results", RESULTS)
@pytest.mark.parametrize("design", [name for name in DESIGNS if name != "wells"])
def test_each_design_with_each_kind_of_results(tmp_path, design, results):
    check(tmp_path, design, results, "plain", "design")
