import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import matrix_power
from numpy.testing import assert_allclose
from scipy.linalg import expm, fractional_matrix_power
from scipy.sparse import csr_array, eye_array, issparse

from jamiat.methods.matrix_roots import diagnose, generator, principal_log, principal_power, valid_root
from support import OUTSIDE, needs_outside

RATINGS = OUTSIDE / "other" / "transition_matrices"
SWAP = np.array([[0.0, 1], [1, 0]])
ABSORBING = np.array([[0.81, 0.19], [0, 1]])
DEFECTIVE = np.array([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]])
SINGULAR = np.array([[0.3, 0.7], [0.3, 0.7]])
CONVEYOR = np.array([[0.0, 1, 0], [0, 0, 1], [0, 0, 1]])


@st.composite
def matrices(draw):
    """Small whole counts make zeros, repeated rows and absorbing states common."""
    size = draw(st.integers(1, 5))
    counts = np.reshape(draw(st.lists(st.integers(0, 3), min_size=size**2, max_size=size**2)), (size, size))
    counts = counts + np.diag(counts.sum(axis=1) == 0) + draw(st.sampled_from([0, 20])) * np.eye(size)
    return counts / counts.sum(axis=1, keepdims=True)


@needs_outside
@pytest.mark.parametrize("adjustment", ["diagonal", "weighted"])
def test_the_errors_of_israel_rosenthal_and_wei_are_reproduced(adjustment):
    matrix = pd.read_csv(RATINGS / "jlt1997_matrix.csv", index_col=0).to_numpy()
    expected = json.loads((RATINGS / "jlt1997_published.json").read_text())
    assert_allclose(principal_log(matrix)[0], expected["log_first_row"], atol=5e-7, rtol=0)
    error = np.abs(matrix - expm(generator(matrix, adjustment))).sum()
    assert error == pytest.approx(expected["sum_abs_P_minus_expQ"][f"{adjustment}_adjustment"], abs=5e-7)


@needs_outside
def test_the_diagonal_adjustment_generator_of_ctmcd_is_reproduced():
    counts = pd.read_csv(RATINGS / "sp2000_counts.csv", index_col=0).to_numpy(float, copy=True)
    counts[-1, -1] = 1
    expected = pd.read_csv(RATINGS / "sp2000_published_generators.csv", index_col=[0, 1])
    ours = generator(counts / counts.sum(axis=1, keepdims=True))
    assert_allclose(ours, expected.loc["diagonal_adjustment"], atol=5e-4, rtol=0)


@needs_outside
def test_the_fifth_root_of_the_us_matrix_has_about_200_negative_entries_and_a_valid_neighbour():
    folder = OUTSIDE / "other" / "us_acs_state_flows"
    flows = pd.read_csv(folder / "flows_2005_2019.csv.gz").query("year == 2019")
    stayers = pd.read_csv(folder / "stayers_2010_2019.csv").query("year == 2019").set_index("state")
    counts = flows.pivot(index="origin", columns="destination", values="movers").fillna(0)
    counts += np.diag((stayers["same_house"] + stayers["moved_within_state"])[counts.index])
    matrix = counts.div(counts.sum(axis=1), axis=0).to_numpy()
    found, root = diagnose(principal_power(matrix, 1 / 5)), valid_root(matrix, 5)
    assert found.verdict == "negative"
    assert found.negative_entries == (fractional_matrix_power(matrix, 1 / 5).real < 0).sum()
    assert 150 < found.negative_entries < 250
    assert root.matrix.min() >= 0
    assert_allclose(matrix_power(root.matrix, 5), matrix, atol=1e-3)


@given(matrix=matrices(), steps=st.integers(1, 10))
def test_a_valid_root_is_always_stochastic_and_tells_its_true_distance(matrix, steps):
    root = valid_root(matrix, steps)
    errors = np.abs(matrix_power(root.matrix, steps) - matrix)
    assert root.matrix.min() >= 0
    assert_allclose(root.matrix.sum(axis=1), 1)
    assert (root.max_error, root.total_error) == pytest.approx((errors.max(), errors.sum()), abs=1e-12)


@given(matrix=matrices(), steps=st.integers(2, 10))
def test_a_principal_root_gives_back_the_matrix_or_a_clear_error(matrix, steps):
    try:
        root = principal_power(matrix, 1 / steps)
    except ValueError as error:
        assert "singular and defective" in str(error)
        assert np.linalg.matrix_rank(matrix) < len(matrix)
    else:
        assert_allclose(matrix_power(root, steps), matrix, atol=1e-9)
        assert_allclose(root.sum(axis=1), 1, atol=1e-9)


def test_a_root_is_complex_where_the_matrix_has_a_negative_eigenvalue():
    root = principal_power(SWAP, 0.5)
    assert_allclose(root, np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2)
    assert diagnose(root).verdict == "complex"
    assert valid_root(SWAP, 2).max_error == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        (ABSORBING, [[0.9, 0.1], [0, 1]]),
        (SINGULAR, SINGULAR),
        (DEFECTIVE, [[0.5**0.5, 0.5**1.5, 1 - 1.5 * 0.5**0.5], [0, 0.5**0.5, 1 - 0.5**0.5], [0, 0, 1]]),
    ],
)
def test_absorbing_singular_and_defective_matrices_get_their_known_square_roots(matrix, expected):
    assert_allclose(principal_power(matrix, 0.5), expected, atol=1e-12)


def test_a_matrix_with_no_root_at_all_is_refused_but_still_gets_a_valid_step():
    with pytest.raises(ValueError, match="singular and defective"):
        principal_power(CONVEYOR, 0.5)
    assert valid_root(CONVEYOR, 2).method == "linear"


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (SINGULAR, "singular"),
        (SWAP, "negative eigenvalue"),
        (np.array([[0.5, 0.5], [0, 0]]), "each row sums to 1"),
        (np.array([[np.nan, 0.5], [0, 1]]), "missing"),
        (np.ones((1, 2)) / 2, "square"),
    ],
)
def test_a_matrix_with_no_generator_is_refused(matrix, message):
    with pytest.raises(ValueError, match=message):
        generator(matrix)


def test_a_large_matrix_gets_a_sparse_root():
    size = 700
    matrix = csr_array(0.9 * eye_array(size) + 0.1 * (eye_array(size, k=1) + eye_array(size, k=1 - size)))
    root = valid_root(matrix, 2)
    assert issparse(root.matrix)
    assert root.matrix.nnz == 2 * size
    # Two steps of 0.05 give 0.9025, 0.095 and 0.0025 where 0.9, 0.1 and 0 are observed.
    assert (root.max_error, root.total_error) == pytest.approx((0.005, 0.01 * size))
