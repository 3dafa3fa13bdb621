import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

import drsub
from drsub.objectives import (
    ConcaveSum,
    Coverage,
    FacilityLocation,
    Linear,
    Quadratic,
    Revenue,
)

REACH = pd.DataFrame(
    [[0.1, 0.0], [0.0, 0.2], [0.05, 0.05]], ["tv", "radio", "web"], ["young", "old"]
)
UPPER = {"web": 3, "tv": 1, "radio": 2}


def data_array(entries):
    return xr.DataArray(list(entries.values()), {"channel": list(entries)})


@pytest.mark.parametrize("wrap", [dict, pd.Series, data_array])
@pytest.mark.parametrize("build", [Coverage, ConcaveSum])
def test_arguments_are_matched_by_label(wrap, build):
    f = build(REACH)
    assert drsub.maximize(f, wrap(UPPER)).to_dict() == UPPER
    result = drsub.maximize(
        f,
        9,
        lower=wrap({"radio": 1, "web": 0, "tv": 0}),
        costs=wrap({"web": 100, "radio": 3, "tv": 1}),
        x0=wrap({"web": 0, "tv": 1, "radio": 1}),
        budget=5,
    )
    assert list(result.to_dict().items()) == [("tv", 2), ("radio", 1), ("web", 0)]
    assert f(wrap(UPPER)) == f([1, 2, 3]) == f(pd.DataFrame([UPPER]))[0]


def test_data_is_matched_by_label():
    x, weights = [1, 2, 3], {"old": 5, "young": 1}
    assert Coverage(REACH, weights)(x) == Coverage(REACH.to_numpy(), [1, 5])(x)
    p = pd.Series(UPPER) / 4
    assert FacilityLocation(REACH, p)(x) == FacilityLocation(REACH, [0.25, 0.5, 0.75])(
        x
    )
    for f in (Coverage(REACH) - Linear(UPPER), -Linear(UPPER) + Coverage(REACH)):
        assert f(x) == pytest.approx(Coverage(REACH)(x) - 14)
    H = pd.DataFrame([[0, -1], [-3, 0]], ["a", "b"], ["b", "a"])
    assert Quadratic(H, {"b": 6, "a": 1})({"a": 1, "b": 2}) == 13 - 6.5
    sparse_frame = REACH.astype(pd.SparseDtype(float, 0.0))
    assert Coverage(sparse_frame)(UPPER) == pytest.approx(Coverage(REACH)(x))


def test_a_data_array_is_matched_on_each_axis_that_has_labels():
    reach = xr.DataArray(REACH, dims=["channel", "audience"])
    f = Coverage(reach, data_array({"old": 5, "young": 1}))
    expected = Coverage(REACH.to_numpy(), [1, 5])([1, 2, 3])
    assert list(f.labels) == ["tv", "radio", "web"]
    assert f(UPPER) == expected
    assert f(data_array(UPPER).expand_dims(point=2)).tolist() == [expected] * 2
    assert Coverage(reach.drop_vars("audience"), [1, 5])(UPPER) == expected
    assert (f - Linear(data_array(UPPER)))(UPPER) == pytest.approx(expected - 14)
    H = xr.DataArray([[0, -1], [-3, 0]], {"row": ["a", "b"], "column": ["b", "a"]})
    assert Quadratic(H, data_array({"b": 6, "a": 1}))({"a": 1, "b": 2}) == 13 - 6.5


def test_a_data_array_without_labels_is_an_array():
    f = Coverage(REACH)
    assert drsub.maximize(f, xr.DataArray([3, 1, 2])).x.tolist() == [3, 1, 2]
    assert drsub.maximize(f, data_array(UPPER).sel(channel="web")).x.tolist() == [3] * 3
    assert f(xr.DataArray([[1, 2, 3]])).tolist() == [f(UPPER)]
    assert Coverage(xr.DataArray(REACH.to_numpy())).labels is None


def test_integer_labels_are_never_positions():
    f = Linear(pd.Series([1, 1], index=[1, 0]))
    assert drsub.maximize(f, pd.Series([5, 7])).x.tolist() == [7, 5]


@pytest.mark.parametrize(
    ("upper", "message"),
    [
        ({"tv": 1, "radio": 1}, "upper is missing the labels 'web'"),
        ({**UPPER, "TV": 1}, "upper has unknown labels: 'TV'"),
        (pd.Series([1, 2, 3]), "upper has unknown labels: 0, 1, 2"),
        (pd.Series([1, 2, 3], ["tv", "tv", "web"]), "label 'tv' more than once"),
        (data_array({**UPPER, "TV": 1}), "upper has unknown labels: 'TV'"),
        (xr.DataArray([1, 2], {"i": ["tv", "tv"]}), "label 'tv' more than once"),
        (data_array({**UPPER, "radio": 2.5}), r"upper\['radio'\] is 2.5"),
        ({**UPPER, "radio": 2.5}, r"upper\['radio'\] is 2.5"),
    ],
)
def test_bad_labels(upper, message):
    with pytest.raises(ValueError, match=message):
        drsub.maximize(Coverage(REACH), upper)


def test_labels_that_cannot_be_matched():
    with pytest.raises(ValueError, match="different orders"):
        Coverage(REACH) + ConcaveSum(REACH[::-1])
    with pytest.raises(ValueError, match="unknown labels: 'web'"):
        drsub.maximize(Coverage(REACH.to_numpy()), UPPER)
    with pytest.raises(ValueError, match=r"P\['tv', 'young'\] is 2"):
        Coverage(REACH * 20)


@pytest.mark.parametrize("wrap", [dict, data_array])
def test_a_plain_function_takes_its_labels_from_the_bounds(wrap):
    result = drsub.maximize(lambda X: X @ [1, -1, 1], wrap(UPPER))
    assert result.to_dict() == {"web": 3, "tv": 0, "radio": 2}
    assert drsub.maximize(Linear([1, -1]), 4).to_dict() == {0: 4, 1: 0}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_graphs_of_every_kind(kind):
    graph = kind([("b", "a", {"weight": 2.0}), ("a", "c"), ("c", "c")])
    W = np.array([[0, 2, 0], [0, 0, 1], [0, 0, 0]])
    W = W if graph.is_directed() else W + W.T
    labels, X = ["b", "a", "c"], [[1, 0, 2], [0, 3, 1]]
    frame = pd.DataFrame(W, labels, labels)[["c", "b", "a"]]
    for given in (graph, drsub.Graph(sparse.csr_array(W), labels), frame):
        f = Revenue(given, 0.3)
        assert list(f.labels) == labels
        assert f(X) == pytest.approx(Revenue(W, 0.3)(X))
