"""Every form of a graph file gives the graph of the clean file."""

import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

from benchmarks.instances import data_file
from drsub._files import edges, read_graph

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = [[0, 1.5, 3, 0.25], [1.5, 0, 2, 0], [3, 2, 0, 0], [0.25, 0, 0, 0]]
ROWS = "1 2 1.5\n2 3 2\n1 4 0.25\n3 1 3\n"
NAMES = ["Ann", "Zoé", "007", "NA"]
CSV = "source,target,weight\nAnn,Zoé,1.5\nZoé,007,2\nAnn,NA,0.25\n007,Ann,3\n"
BODY = CSV.partition("\n")[2]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "graph"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


def check(graph, labels, matrix):
    assert graph.labels == labels
    assert list(map(type, graph.labels)) == list(map(type, labels))
    assert isinstance(graph.adjacency, scipy.sparse.csr_array)
    assert graph.adjacency.dtype == np.float64
    assert graph.adjacency.nnz == np.count_nonzero(matrix)
    assert_array_equal(graph.adjacency.toarray(), matrix)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content.encode()))
    return buffer.getvalue()


NUMERIC_FORMS = {
    "bare": ROWS,
    "konect": "% sym posweighted\n% 4 4 4\n" + ROWS,
    "konect with times": "% sym posweighted\n" + ROWS.replace("\n", " 1200000000\n"),
    "snap": "# Nodes: 4\n# FromNodeId\tToNodeId\tWeight\n" + ROWS.replace(" ", "\t"),
    "comment among rows": ROWS.replace("\n", "\n# a remark\n", 1),
    "tabs and spaces": "1 2\t1.5\n2  3\t2 \n 1 4\t0.25\n3 1\t3",
    "spaces and decimal commas": ROWS.replace(".", ","),
    "tabs and percentages": "1\t2\t150%\n2\t3\t200%\n1\t4\t25 %\n3\t1\t300%\n",
    "bars and decimal commas": ROWS.replace(" ", "|")
    .replace("\n", "e0\n")
    .replace(".", ","),
    "csv": ROWS.replace(" ", ","),
    "sep line": "sep=;\n" + ROWS.replace(" ", ";"),
    "header": "from to weight\n" + ROWS,
    "title": "Links from source to target\n\nsource target weight\n" + ROWS,
    "unknown header": ("user friend weight\n" + ROWS).replace(" ", ","),
    "max-cut": "4 4\n" + ROWS,
    "matrix market": "%%MatrixMarket matrix coordinate real general\n%\n4 4 4\n" + ROWS,
    "gzip": gzip.compress(ROWS.encode()),
    "bzip2": bz2.compress(ROWS.encode()),
    "xz": lzma.compress(ROWS.encode()),
    "zip": zipped({"edges.txt": ROWS, "__MACOSX/._edges.txt": "junk"}),
    "konect download": tarred({"net/README.net": "About", "net/out.net": ROWS}),
}
NAMED_FORMS = {
    "clean": CSV,
    "no header": BODY,
    "bom": CSV.encode("utf-8-sig"),
    "utf-16": CSV.replace(",", "\t").encode("utf-16"),
    "utf-32": CSV.encode("utf-32"),
    "compressed utf-16": gzip.compress(CSV.encode("utf-16")),
    "decomposed accent": CSV.replace("é", "e\u0301", 1),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "spaces": CSV.replace(",", " "),
    "quoted": CSV.replace("Ann", '"Ann"').replace("source", '"source"'),
    "stray spaces": CSV.replace("Ann", '"Ann"').replace(",", " , "),
    "empty rows": CSV.replace("\n", "\n\n,,\n  \n"),
    "trailing separator": CSV.replace("\n", ",\n"),
    "title": "Friends, 2024\n\n" + CSV,
    "title with no gap": "Friends,,\n" + CSV,
    "letter case": "SOURCE,Target,wEiGhT\n" + BODY,
    "column order": "\n".join(",".join(x.split(",")[::-1]) for x in CSV.split()),
    "gephi": "Source,Target,Weight,Type\n" + BODY.replace("\n", ",Undirected\n"),
    "timestamps": "source,target,weight,time\n" + BODY.replace("\n", ",1700000000\n"),
    "long note": "source,target,weight,note\n" + BODY.replace("\n", ',"a\n# b"\n'),
}


@pytest.mark.parametrize("form", NUMERIC_FORMS)
def test_numeric_forms(read, form):
    check(read(NUMERIC_FORMS[form]), [1, 2, 3, 4], MATRIX)


@pytest.mark.parametrize("form", NAMED_FORMS)
def test_named_forms(read, form):
    check(read(NAMED_FORMS[form]), NAMES, MATRIX)


def test_western_code_page_is_read_with_a_warning(read):
    with pytest.warns(UserWarning, match="line 2: .*Windows-1252.*encoding="):
        check(read(CSV.encode("cp1252")), NAMES, MATRIX)


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "utf-16-le"])
def test_other_encodings_must_be_named(read, encoding):
    content = "source,target\nМосква,Тверь\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line \d: .*encoding="):
        read(content)
    assert read(content, encoding=encoding).labels == ["Москва", "Тверь"]


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("10 9\n-3 10\n", [-3, 9, 10]),
        (f"{10**30} 5\n5 6\n", [5, 6, 10**30]),
        ("7 007\n7 8\n", ["7", "007", "8"]),
        ("7,+7\n7,8\n", ["7", "+7", "8"]),
        ("0 -0\n0 8\n", ["0", "-0", "8"]),
        ("1 1.5\n1 8\n", ["1", "1.5", "8"]),
        ("a b\nb c\n", ["a", "b", "c"]),
        ('"New York" Boston\nBoston Salem\n', ["New York", "Boston", "Salem"]),
        ("New York\tBoston\nBoston\tSalem\n", ["New York", "Boston", "Salem"]),
        ('source,target\n"Lee, A.",#tag\n#tag,5%\n', ["Lee, A.", "#tag", "5%"]),
        ("source,target\nA\xa0B,a b\nA B,c\n", ["A B", "a b", "c"]),
        ("u v\n5 6\n6 7\n", [5, 6, 7]),
    ],
)
def test_labels(read, content, labels):
    assert read(content).labels == labels


@pytest.mark.parametrize("spelling", ["1.0", "1E+05", "4,000", "#REF!"])
def test_ids_that_a_spreadsheet_reformatted_get_a_warning(read, spelling):
    with pytest.warns(UserWarning, match="line 3: .* read as names"):
        assert read(f"from\tto\n1\t2\n2\t{spelling}\n").labels == ["1", "2", spelling]


def test_a_huge_id_costs_no_memory(read):
    read("1 2\n")  # Lazy imports allocate too.
    tracemalloc.start()
    try:
        graph = read(f"1 {10**15}\n")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    check(graph, [1, 10**15], [[0, 1], [1, 0]])
    assert peak < 10**6


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("repeats", ["max", "sum"])
@pytest.mark.parametrize("fast", [False, True])
def test_repeats_and_loops(read, monkeypatch, directed, weighted, repeats, fast):
    unused = "_read_general" if fast else "_read_numeric"
    monkeypatch.setattr(edges, unused, lambda table: None)
    monkeypatch.setattr("drsub._files.text._BLOCK", 50)
    rows = np.random.default_rng(0).integers([0, 0, -4], [9, 9, 4], (120, 3)).tolist()
    listed = {}
    for i, j, weight in rows:
        for pair in {(i, j)} if directed else {(i, j), (j, i)}:
            listed.setdefault(pair, []).append(weight if weighted else 1)
    expected = np.zeros((9, 9))
    for pair, weights in listed.items():
        expected[pair] = {"max": max, "sum": sum}[repeats](weights)
    content = "".join(f"{i} {j} {weight}\n" for i, j, weight in rows)
    graph = read(content, directed=directed, weighted=weighted, repeats=repeats)
    check(graph, list(range(9)), expected)


def test_gephi_type_says_which_edges_run_both_ways(read):
    content = "Source,Target,Type,Id\na,b,Directed,0\nb,c,Undirected,1\n"
    check(read(content, directed=True), list("abc"), [[0, 1, 0], [0, 0, 1], [0, 1, 0]])


@pytest.mark.parametrize(
    "content",
    ["src,dst,Timestamp\n1,2,1700000000\n", "# SRC DST UNIXTS\n1 2 1700000000\n"],
)
def test_a_named_timestamp_is_not_a_weight(read, content):
    check(read(content), [1, 2], [[0, 1], [1, 0]])


def test_the_sides_of_a_bipartite_graph_stay_apart(read):
    graph = read("% bip unweighted\n1 1\n2 1\n")
    check(graph, ["left:1", "left:2", "right:1"], [[0, 0, 1], [0, 0, 1], [1, 1, 0]])


def test_a_short_konect_file_gets_a_warning(read):
    with pytest.warns(UserWarning, match="line 2: 9 edges are declared, but 4"):
        check(read("% sym posweighted\n% 9 4 4\n" + ROWS), [1, 2, 3, 4], MATRIX)


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetric", [False, True])
def test_matrix_market_as_scipy_writes_it(read, dense, symmetric):
    matrix = np.pad(MATRIX, (0, 1)) + np.diag([0, 7, 0, 0, 0])
    matrix[0, 1] += not symmetric
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, matrix if dense else scipy.sparse.coo_array(matrix))
    assert (b"symmetric" in buffer.getvalue()) == symmetric
    check(read(buffer.getvalue(), directed=True), [1, 2, 3, 4, 5], matrix)


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        ("3 1\n1 2 1\n", [1, 2, 3]),
        ("3 1\n0 1 1\n", [0, 1, 2]),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n", [1, 2, 3]),
    ],
)
def test_a_declared_size_keeps_isolated_vertices(read, content, labels):
    check(read(content), labels, [[0, 1, 0], [1, 0, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("content", "with_header", "without"),
    [
        ("who,whom\na,b\n", ["a", "b"], ["who", "whom", "a", "b"]),
        ("4 2\n1 2\n2 3\n", [1, 2, 3, 4], [1, 2, 3, 4]),
        ("go on\nfrom to\nup on\n", ["up", "on"], ["go", "on", "from", "to", "up"]),
        ("from to\nto from\n", ["to", "from"], ["from", "to"]),
    ],
)
def test_a_doubtful_first_row_needs_the_header_option(
    read, content, with_header, without
):
    with pytest.raises(ValueError, match=r"line \d: .*header=True.*header=False"):
        read(content)
    options = {"directed": True}
    assert read(content, header=True, **options).labels == with_header
    graph = read(content, header=False, **options)
    assert graph.labels == without
    assert graph.adjacency.sum() == content.count("\n")


@pytest.mark.parametrize(
    ("name", "vertices", "rows", "loops"),
    [
        ("moreno_health_health", 2539, 12969, 0),
        ("advogato", 6539, 51127, 3992),
        ("ego-twitter", 23370, 33101, 0),
    ],
)
def test_the_papers_networks(name, vertices, rows, loops):
    path = data_file(f"out.{name}")
    counts = read_graph(path, directed=True, weighted=False, repeats="sum").adjacency
    assert (counts.shape[0], counts.sum(), counts.trace()) == (vertices, rows, loops)
