import numpy as np
import pandas as pd
import pytest
from cases import figure_1
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.sparse import coo_array, csr_matrix

import gtexact as gt


@st.composite
def runs(draw):
    tests, individuals = draw(st.integers(1, 6)), draw(st.integers(1, 8))
    return draw(arrays(bool, (tests, individuals))), draw(arrays(bool, tests))


@given(runs(), st.sampled_from([np.asarray, np.ndarray.tolist, coo_array, csr_matrix]))
def test_the_reduction_follows_the_definition(run, form):
    matrix, outcomes = run
    instance = gt.Instance.from_matrix(form(matrix), outcomes)
    candidates = [i for i in range(matrix.shape[1]) if not matrix[~outcomes, i].any()]
    edges = [[v for v, i in enumerate(candidates) if row[i]] for row in matrix[outcomes]]
    assert instance.candidates.tolist() == candidates
    assert instance.hypergraph.edges() == edges
    assert (instance.matrix.toarray() == matrix).all()
    empty = [t for t in range(len(matrix)) if outcomes[t] and not matrix[t, candidates].any()]
    assert list(instance.contradicting_tests) == empty


@given(runs())
def test_ignoring_a_test_equals_deleting_its_row(run):
    matrix, outcomes = np.vstack((run[0], run[0][:1])), np.append(run[1], ~run[1][0])
    ignoring = gt.Instance.from_matrix(matrix, outcomes).ignoring([len(matrix) - 1])
    without = gt.Instance.from_matrix(*run)
    assert ignoring.candidates.tolist() == without.candidates.tolist()
    assert ignoring.hypergraph.edges() == without.hypergraph.edges()


def test_figure_1_has_three_candidates():
    assert figure_1().candidates.tolist() == [0, 1, 2]


def test_a_series_of_outcomes_is_matched_by_label():
    frame = pd.DataFrame([[1, 1, 0], [0, 1, 1]], index=["A", "B"], columns=["007", "NA", "x"])
    instance = gt.Instance.from_matrix(frame, pd.Series({"B": 0, "A": 1}))
    assert [instance.label(i) for i in gt.decode(instance).infected] == ["007"]


@pytest.mark.parametrize(
    ("matrix", "outcomes"),
    [
        ([[1, 0], [0, 1]], [1]),
        ([[1, 0], [0, 1]], [1, np.nan]),
        ([[1, 0], [0, 1]], [1, 27.5]),
        ([[1, np.nan], [0, 1]], [1, 0]),
        ([[1, -1], [0, 1]], [1, 0]),
        ([[1, 0], [0]], [1, 0]),
        ([1, 0], [1]),
    ],
)
def test_what_is_no_design_or_no_result_is_refused(matrix, outcomes):
    with pytest.raises(gt.InputError):
        gt.Instance.from_matrix(matrix, outcomes)


@pytest.mark.parametrize("wrong", [[False, True], np.array([True, False]), [0.5], ["1"], [-1], [2]])
def test_indices_are_never_guessed_from_masks_or_labels(wrong):
    instance = gt.Instance.from_matrix([[1, 1], [0, 1]], [1, 1])
    for take in (instance.ignoring, instance.hypergraph.is_cover):
        with pytest.raises(gt.InputError, match="must be"):
            take(wrong)


def test_swapped_arguments_of_write_get_our_error(tmp_path):
    with pytest.raises(gt.InputError, match="Instance"):
        gt.write(tmp_path / "run.json", figure_1())
