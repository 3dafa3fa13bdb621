"""A format is read right or refused by name, and no column is dropped in silence."""

import gzip
import sys

import pytest

from drsub import read_graph
from drsub._cli import main
from tests.test_read_graph import check, zipped

pytestmark = pytest.mark.filterwarnings("error")

PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="weight" attr.type="double"><default>4</default></key>
<graph edgedefault="directed"><node id="é"/><node id="b"/><node id="c"/>
<edge source="é" target="b"><data key="k">0.5</data></edge><edge source="b" target="é"/>
</graph></graphml>"""


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("paid", "€7"),
        ("Share", "12%"),
        ("rating", "4"),
        ("sentiments", "3"),
        ("times seen", "3"),
        ("updates", "3"),
        ("time (min)", "25"),
        ("type", "-1"),
        ("relation", "friend"),
    ],
)
def test_an_unused_column_is_named(read, name, cell):
    content = f"from,to,{name}\nx,y,{cell}\ny,z,{cell}\n"
    with pytest.warns(UserWarning, match="line 1: the column .* is not used") as caught:
        check(read(content), list("xyz"), PATH)
    assert [repr(name) in str(x.message) for x in caught] == [True]


@pytest.mark.parametrize(
    ("content", "weighted", "title"),
    [
        ("1 2 1 7\n2 3 1 8\n", True, "column 4"),
        ("1 2 red\n2 3 blue\n", False, "column 3"),
        ("from,,to\n1,5,2\n2,5,3\n", True, "column 2"),
        ("from,to,weight,value\n1,2,1,5\n2,3,1,5\n", False, "'value'"),
        ("from,to,age\n1,2,\n" + "1,2,\n" * 200 + "2,3,5\n", True, "'age'"),
        ("1 2 {'flow': 3}\n2 3 {}\n", True, "'flow'"),
        ("*Vertices 3\n*Edges\n1 2 1 1999\n2 3\n", True, "'1999'"),
        ("p edge 3 2\nn 1 7\ne 1 2\ne 2 3\n", True, "line 2: .*vertices"),
    ],
)
def test_whatever_else_is_unused_is_named(read, content, weighted, title):
    with pytest.warns(UserWarning, match=f"{title} (is|are) not used"):
        check(read(content, weighted=weighted), [1, 2, 3], PATH)


def test_harmless_columns(read):
    content = ",from,to,,Id,Date,Notes\n0,1,2,,7,2024-01-31,x\n1,2,3,,8,2024-02-01,\n"
    check(read(content), [1, 2, 3], PATH)


@pytest.mark.parametrize("header", ["caller,callee,calls", "gene1 gene2 total_score"])
def test_ends_and_weights_under_other_names(read, header):
    content = header + "\nx y 30\ny z 5\n".replace(" ", " " if " " in header else ",")
    check(read(content, weighted=False), list("xyz"), PATH)
    with pytest.warns(UserWarning, match=f"{header[-5:]}' is not used.*'weight'"):
        check(read(content), list("xyz"), PATH)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "content",
    [
        "% sym unweighted\n1 2\n3 2\n",
        "% sym dynamic\n1 2 +1\n1 3 +1\n3 1 -1\n2 3 +1\n2 3 -1\n3 2 +1\n",
        "% sym dynamic\n1 3 -1 30\n1 2 1 10\n1 3 1 20\n2 3 1 20\n",
        "% asym dynamic\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n1 3 1\n1 3 -1\n",
        "c a path\n\np edge 3 2\ne 1 2\nc between\ne 2 3\n",
        "p tw 3 2\n1 2\n2 3\n",
        "1 2 {}\n2 1 {}\n2 3 {'weight': np.float64(1.0)}\n3 2 {'color': 'red'}\n",
        'Source Target Type timeset\n1 2 Undirected "<[0, 1]; [4, 5]>"\n'
        '2 3 Mutual "<[0, 2]; [3, 5]>"\n',
        "*Network n\n% note\n*Vertices 3\n*Arcs\n*Edges 2\n1 2\n\n2 3\n",
        "*Vertices 3\n*Edgeslist\n2 1 3\n",
        "*Vertices 3\n*Matrix\n0 1 0\n1 0 1.0\n0 1 0\n",
        zipped(
            {
                "readme.html": "<b>About</b>",
                "LICENSE": "Free",
                "path.mtx": "%MatrixMarket matrix coordinate pattern symmetric\n"
                "3 3 2\n2 1\n3 2\n",
            }
        ),
    ],
    ids=lambda x: x[:16] if isinstance(x, str) else "zip",
)
def test_files_that_hold_an_undirected_path(read, content, weighted):
    check(read(content, directed=True, weighted=weighted), [1, 2, 3], PATH)


@pytest.mark.parametrize(
    "content",
    [
        "% asym positive\n1 2\n2 3 6\n",
        "% asym positive\n2 3 6 1200000000\n1 2\n",
        "c roads\np sp 3 2\na 1 2 1\na 2 3 6\n",
        "1,2,{}\n2,3,{'weight': 6, 'label': 'a, b'}\n",
        "3 3 2\n1 2 1\n2 3 6\n",
    ],
)
def test_files_that_hold_two_arcs(read, content):
    graph = read(content, directed=True, header=content[0] == "3" or None)
    check(graph, [1, 2, 3], [[0, 1, 0], [0, 0, 6], [0, 0, 0]])


def test_pajek_with_arcs_edges_and_labels(read):
    content = '*Vertices 3\n1 "Al B" 0.1 0.2\n3 Di\n*Arcs 1\n1 2 0,5\n*Edges 1\n2 3 4\n'
    matrix = [[0, 0.5, 0], [0, 0, 4], [0, 4, 0]]
    check(read(content, directed=True), ["Al B", "2", "Di"], matrix)


def test_gml_with_values_repeats_and_shared_labels(read):
    content = """Creator "me"\ngraph\n[ node [ id 5 label "a" ] node [ id 2 label "a" ]
    edge [ source 5 target 2 value 25e-2 ] edge [ source 2 target 5 value 1 ] ]"""
    with pytest.warns(UserWarning, match="share a label"):
        check(read(content, repeats="sum"), [2, 5], [[0, 1.25], [1.25, 0]])


ENCODINGS = ["utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-be", "utf-32", "utf-7"]


def as_xml(body, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>\n'
    return (declaration + body).encode(encoding)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_graphml_in_any_encoding_and_with_a_default_weight(read, encoding):
    graph = read(as_xml(GRAPHML, encoding), directed=True)
    check(graph, ["é", "b", "c"], [[0, 0.5, 0], [4, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_xml_with_entities_is_refused(read, encoding, pack):
    body = '<!DOCTYPE graphml [<!ENTITY x "c">]>' + GRAPHML.replace('"c"', '"&x;"')
    with pytest.raises(ValueError, match="line 2: XML that declares entities"):
        read(pack(as_xml(body, encoding)))


def test_xml_may_be_one_long_line(read):
    assert len(read(GRAPHML.replace("\n", " " * 2**17)).labels) == 3


def test_a_missing_networkx_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(ImportError, match=r"GraphML needs NetworkX.*drsub\[graphs\]"):
        read(GRAPHML)
    assert read("1 2 {'weight': 2}\n").labels == [1, 2]


REFUSED = [
    ("0 0 1 1\n0 0 0 1\n1 0 0 0\n1 1 0 0\n", "adjacency matrix"),
    ("0.0,2.0,5.0\n3.0,0.0,1.0\n4.0,7.0,0.0\n", "adjacency matrix"),
    (",x,y\nx,0,2\ny,2,0\n", "adjacency matrix"),
    (",0,1,2\n0,0,2,1\n1,2,0,1\n2,1,1,0\n", "adjacency matrix"),
    ("x,y,z\n0,2,1\n2,0,3\n1,3,0\n", "adjacency matrix"),
    (("0 " * 150 + "\n") * 150, "adjacency matrix"),
    ("4 3\n2 3 4\n1\n1\n1\n", "METIS"),
    ("5 5 2\n1 2 0.25\n4 3 7\n", "Matrix Market"),
    ("x binds y\ny blocks z\n", "SIF"),
    ("10\tpp\t20\n30\tpd\t40\n", "SIF"),
    ("p min 2 1\nn 1 4\na 1 2 0 4 2\n", "DIMACS"),
    ("p cnf 2 1\n1 -2 0\n", "DIMACS"),
    ('{"nodes": [], "links": []}', "JSON"),
    ("// by hand\ndigraph g {\n graph [ rankdir=LR ]\n a -> b\n}\n", "DOT"),
    ("DL N=2\nformat = edgelist1\ndata:\n1 2\n", "UCINET"),
    ("nodedef>name VARCHAR\na\n", "GDF"),
    ("1 One\n2 Two\n#\n1 2\n", "TGF"),
    ("<!DOCTYPE html>\n<html><p>Not found", "HTML"),
    ('<?xml version="1.0"?><gxl/>', "<gxl>"),
    (GRAPHML[:-4], "broken XML"),
    (GRAPHML.replace("</graph>", '</graph><graph><node id="d"/></graph>'), "second"),
    (GRAPHML.replace("0.5", "much"), "cannot read this GraphML"),
    ("*Vertices 2\n*Edges\n1 3\n", "vertex '3'"),
    (b"PAR1\x15\x04", "Parquet"),
    (b"\x93NUMPY\x01\x00", "NumPy"),
]


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("content", "name"), REFUSED, ids=[x[1] for x in REFUSED])
def test_what_is_not_read_is_refused_by_name(read, content, name, weighted):
    with pytest.raises(ValueError, match=name):
        read(content, weighted=weighted)


@pytest.mark.parametrize(
    ("content", "name", "kind"),
    [("1 binds 2\n", "a.sif", "SIF"), ("2 3 1\n1 3 5\n", "a.mtx", "Matrix Market")],
)
def test_a_suffix_counts_where_the_content_cannot_tell(read, content, name, kind):
    read(content)
    with pytest.raises(ValueError, match=kind):
        read(content, name)


def test_the_remedies_for_lookalikes_work(read):
    with pytest.warns(UserWarning, match="'interaction' is not used"):
        graph = read("source interaction target\nx pp y\ny pp z\n", "a.sif")
    check(graph, list("xyz"), PATH)
    assert read("0 1 1\n1 0 1\n1 2 0\n", header=False).labels == [0, 1, 2]


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n2 3 1\n3 1 2\n",
        "c p 1\np c 2\n",
        "<a> <b>\n<b> <c>\n",
        "graph tree\ntree path\n",
        "1 film 4\n2 film 5\n",
    ],
)
def test_edge_lists_that_only_resemble_another_format(read, content):
    assert read(content, directed=True).adjacency.nnz == content.count("\n")


def test_revenue_says_that_signed_cuts_are_not_submodular(tmp_path, capsys):
    path = tmp_path / "signed"
    path.write_text("4 2\n1 2 -2\n3 4 1\n")
    command = ["revenue", str(path), "--upper", "1"]
    assert main(command) == 1
    assert "signed cuts are not submodular" in capsys.readouterr().err
    assert main([*command, "--unweighted"]) == 0
