"""A broken, ambiguous or oversized file is refused with its line and the cause."""

import bz2
import gzip
import lzma
import zipfile

import numpy as np
import pytest

from drsub._files import read_graph, text, unpacking

MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "graph.txt"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("1 2\n\n3\n", 3, "expected 2 fields but found 1"),
        ("1 2\n2 3\n3 4 5\n", 3, "expected 2 fields but found 3"),
        ("1 2 3 4 5\n", 1, "5 columns need a header"),
        ("1\n2\n", 1, "expected a source and a target"),
        ("1 2 1\n2 3 nan\n", 2, "'nan' is not a finite number"),
        ("1 2 1\n2 3 1e999\n", 2, "not a finite number"),
        ("1 2 1\n2 3 1_0\n", 2, "not a finite number"),
        ("1,2,\n2,3,1\n", 2, "expected 2 fields but found 3"),
        ("source,target,weight\na,b,\n", 2, "the weight is empty"),
        ("source,target\na,b\n,c\n", 3, "the source is empty"),
        ("source,target\n", 1, "no edges"),
        ('source,target\na,"b\nc,d\n', 2, "unbalanced quotes"),
        ("source,target\na,b\nsource,target\n", 3, "header is repeated"),
        ("source,target\n1,2\nTotal,2\n", 3, "totals"),
        ("source,target\na,b\n# c,d\n", 3, "a comment or a row"),
        ("#tag b\nb c\nc b\n", 1, "a comment or a row"),
        ("source,target,source\na,b,c\n", 1, "could each be the source"),
        ("score,who,whom\n9,1,2\n", 1, "cannot tell the columns"),
        ("grade,who,whom,w\n9,a,b,1\n", 1, "cannot tell the columns"),
        ("weight,u,v\n0.5,1,2\n1,2,3\n2,3,1\n", 1, "cannot tell the columns"),
        ("a,b,NA\nc,d,1\n", 1, "'NA' is not a finite number"),
        ("% sym dynamic\n1 2 1\n1 2 2\n", 3, "neither .1 nor -1"),
        ("% sym dynamic\n1 2 1 5\n1 2 -1\n", 3, "the time is empty"),
        ("% sym positive\n1 2\n1 2 3 4 5\n", 3, "expected 4 fields"),
        ("c cut short\np edge 3 2\ne 1 2\n", 2, "2 edges are declared, but 1"),
        ("p sp 3 1\nc note\na 1 4 2\n", 3, "vertex '4'"),
        ("1 2 {}\nNew York 3 {}\n", 2, "two names without spaces"),
        ("1 2 {'weight': f(2)}\n", 1, "plain values"),
        ("1 2 {}\n2 3 {'weight': 'high'}\n", 2, "'high' is not a finite"),
        ("*Vertices 2\n*Edges\n1\n", 3, "a source and a target"),
        ("*Vertices 2\n*Matrix\n0 1 1\n1 0 1\n", 3, "not square"),
        ("*Vertices 2\n*Edges\n1 2\n*Partition p\n", 4, "partition' is not read"),
        (f"*Vertices {10**12}\n", 1, "outside the limit"),
        ("id,who,whom\n1,2,3\n", 1, "cannot tell the columns"),
        ("target,weight\n1,2\n", 1, "cannot tell the columns"),
        ("source,target,type\na,b,Directed\nb,c,both\n", 3, "neither Directed"),
        ("# log\n1 2 1700000000\n2 3 1700000060\n", 2, "timestamps; pass weighted="),
        ("% sym unweighted\n1 2 1700000000\n", 2, "timestamps"),
        ("1 2 20240131\n", 1, "timestamps"),
        ("1,2,2024-01-31\n", 1, "weighted=False"),
        ("1\t2\t1,250\n", 1, "ambiguous; write 1250 or 1.250"),
        ("1;2;1.250\n", 1, "ambiguous; write 1250 or 1,250"),
        ("1;2;0,5\n2;3;0.5\n3;1;0,5\n", 2, "both decimal points and commas"),
        ("1\t2\t1.25\n2\t3\t1.250.000\n", 2, "both decimal points and commas"),
        ("3 2\n1 2 1\n", 1, "2 edges are declared, but 1 follow"),
        ("3 2\n1 2 1\n2 4 1\n", 3, "vertex '4' is not from 1 to 3"),
        (f"{10**12} 1\n1 2 1\n", 1, "outside the limit"),
        (f"{10**12} {10**12}\n1 2 1\n", 1, "edges are declared"),
        (MARKET + f"{10**12} {10**12} 1\n1 2 1\n", 2, "outside the limit"),
        (MARKET + "2 3 1\n1 2 1\n", 2, "not square"),
        (MARKET + "2 2\n", 2, "not a matrix size"),
        (MARKET + "2 2 1\n0 1 1\n", 3, "vertex '0'"),
        (MARKET.replace("real", "complex") + "2 2 0\n", 1, "expected a real"),
        (MARKET.replace("coordinate", "array") + "99999 99999\n1\n", 2, "declared"),
        ("1 2\n2\0 3\n", 2, "NUL"),
    ],
)
def test_the_message_gives_file_line_and_cause(path, content, line, cause):
    path.write_text(content)
    with pytest.raises(ValueError, match=rf"graph\.txt, line {line}: .*{cause}"):
        read_graph(path)


@pytest.mark.parametrize("content", ["", "\n \n", "% sym\n", ",,\n"])
def test_no_rows(path, content):
    path.write_text(content)
    with pytest.raises(ValueError, match="no rows"):
        read_graph(path)


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(path):
    path.write_bytes("from,to\né,a\n".encode() + b"\xe9,b\n")
    with pytest.raises(ValueError, match="line 3: byte 0xe9"):
        read_graph(path)


def test_a_fault_far_into_a_numeric_file(path):
    path.write_text("100 200\n" * 40_000 + "100\n")
    with pytest.raises(ValueError, match="line 40001: expected 2"):
        read_graph(path)


def test_weights_that_overflow(path):
    path.write_text("1 2 1e308\n2 1 1e308\n")
    with pytest.raises(ValueError, match="infinity"):
        read_graph(path, repeats="sum")


def test_line_length_limit(path):
    name = "x" * (text.MAX_LINE_LENGTH - 2)
    path.write_text(f"from,to\na,{name}\n")
    assert read_graph(path).labels == ["a", name]
    path.write_text(f"from,to\na,{name}x\n")
    with pytest.raises(ValueError, match="line 2: longer than the limit"):
        read_graph(path)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_unpacked_size_limit(path, monkeypatch, module):
    monkeypatch.setattr(unpacking, "MAX_UNPACKED_BYTES", 1000)
    path.write_bytes(module.compress(b"1 2\n" * 100_000))
    with pytest.raises(ValueError, match="unpacks to more than the limit"):
        read_graph(path)


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_download_cut_short(path, module):
    path.write_bytes(module.compress(b"1 2\n" * 100)[:-5])
    with pytest.raises(ValueError, match=r"graph\.txt: cannot be unpacked"):
        read_graph(path)


@pytest.mark.parametrize(
    ("names", "cause"),
    [(["a.csv", "b.csv"], "holds 2 files"), (["[Content_Types].xml"], "as CSV")],
)
def test_archives_without_one_clear_file(path, names, cause):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, "1 2\n")
    with pytest.raises(ValueError, match=cause):
        read_graph(path)


@pytest.mark.parametrize(
    ("option", "value", "error"),
    [
        ("repeats", "min", ValueError),
        ("encoding", "klingon", ValueError),
        ("header", 0, TypeError),
        ("directed", "no", TypeError),
    ],
)
def test_bad_options(path, option, value, error):
    path.write_text("1 2\n")
    with pytest.raises(error, match=option):
        read_graph(path, **{option: value})


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_files_are_read_or_refused_by_name(path):
    rng = np.random.default_rng(0)
    samples = [
        "source,target,weight\na,b,1\nb,c,2\n",
        "% bip\n% 2 2 2\n1 2\n2 3\n",
        "who;whom\n1;2\n",
        "3 2\n1 2 1\n2 3 1\n",
        MARKET + "2 2 1\n1 2 1\n",
        "% sym dynamic\n1 2 +1 5\n1 2 -1 6\n",
        "c a\np sp 2 1\na 1 2 3\n",
        "1 2 {'w': 1}\n2 3 {}\n",
        ",a,b\na,0,1\nb,1,0\n",
        '*Vertices 2\n1 "a"\n*Arcs\n1 2 3\n',
        "graph [ node [ id 0 ] edge [ source 0 target 0 ] ]",
    ]
    messages = []
    for _ in range(1500):
        chars = list(samples[rng.integers(len(samples))])
        for k in rng.integers(len(chars), size=rng.integers(1, 4)):
            chars[k] = rng.choice(["", *'\n\n\t ,;"#%0-.x\x0c\xa0'])
        path.write_text("".join(chars), encoding="utf-8")
        try:
            read_graph(path, header=[None, True, False][rng.integers(3)])
        except ValueError as error:
            messages.append(str(error))
    assert messages
    assert [x for x in messages if not x.startswith(str(path))] == []
