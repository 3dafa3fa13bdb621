"""How a matrix is stored never changes the numbers that are read from it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import drsub
from drsub.objectives import ConcaveSum, Coverage, FacilityLocation, Quadratic, Revenue

VALUES = np.array([[0.0, 0.5, 0.25], [0.5, 0.0, 0.0], [0.25, 0.5, 0.0]])
POINTS = [[1, 0, 2], [0, 3, 1], [2, 2, 2]]
BUILDERS = [
    Coverage,
    ConcaveSum,
    lambda matrix: FacilityLocation(matrix, 0.5),
    lambda matrix: Revenue(matrix, 0.5),
]


def sparse_frame(values, fills):
    columns = zip(values.T, fills, strict=True)
    return pd.DataFrame(
        {
            label: pd.arrays.SparseArray(column, fill_value=fill)
            for label, (column, fill) in enumerate(columns)
        }
    )


@pytest.mark.filterwarnings("ignore:Concatenating sparse arrays")
@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize(
    "fills", [[0, 0, 0], [0.5, 0.5, 0.5], [0.25, 0.5, 0], [np.nan, 0, 0.25]], ids=str
)
def test_a_sparse_frame_holds_the_values_it_shows(build, fills):
    frame = sparse_frame(VALUES, fills)
    assert_allclose(build(frame)(POINTS), build(VALUES)(POINTS))
    frame[1] = VALUES[:, 1]  # one dense column among the sparse
    assert_allclose(build(frame)(POINTS), build(VALUES)(POINTS))


def test_gaps_that_are_nan_are_refused_with_a_remedy_that_works():
    frame = sparse_frame(np.where(VALUES, VALUES, np.nan), [np.nan] * 3)
    with pytest.raises(ValueError, match=r"P is sparse.*column 0 are nan.*fillna\(0\)"):
        Coverage(frame)
    assert_allclose(Coverage(frame.fillna(0))(POINTS), Coverage(VALUES)(POINTS))


def test_a_fill_value_is_checked_like_any_entry():
    with pytest.raises(ValueError, match=r"P\[0, 0\] is 2"):
        Coverage(sparse_frame(np.where(VALUES, VALUES, 2), [2] * 3))


def swapped(values, kind):
    return np.asarray(values, np.dtype(kind).newbyteorder())


def swapped_csr(values):
    matrix = sparse.csr_array(values.astype(float))
    matrix.data = swapped(matrix.data, "f8")
    return matrix


@pytest.mark.parametrize("build", BUILDERS)
@pytest.mark.parametrize("kind", ["f2", "f4", "f8", "i4"])
@pytest.mark.parametrize("store", [np.asarray, pd.DataFrame, swapped_csr])
@pytest.mark.parametrize("full", [False, True])
def test_a_matrix_in_the_other_byte_order(build, kind, store, full):
    values = np.ones((9, 9)) if full else np.eye(9, k=1)
    x = np.arange(9)
    assert build(store(swapped(values, kind)))(x) == pytest.approx(build(values)(x))


def test_vectors_in_the_other_byte_order():
    f = Quadratic(swapped([[-2, 0], [0, -2]], "f8"), swapped([16, 8], "f4"))
    assert f(swapped([8, 4], "i8")) == 80
    for given in (f, lambda X: swapped(f(X), "f8")):
        result = drsub.maximize(
            given, swapped([9, 9], "i8"), costs=swapped([1, 1], "f8"), budget=99, rng=0
        )
        assert_array_equal(result.x, [8, 4])
