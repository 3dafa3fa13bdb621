"""`read_graph`: choose the format, and build the graph."""

import os
from typing import Literal

import numpy as np

from drsub._checks import flag
from drsub._files import formats, sized
from drsub._files.adjacency import build_adjacency
from drsub._files.attributes import DICT_ROW, read_dict_edge_list
from drsub._files.edge_list import read_edge_list
from drsub._files.edges import Edges
from drsub._files.konect import read_konect
from drsub._files.layout import read_head
from drsub._files.networks import read_network
from drsub._files.text import Text, read_text
from drsub._graph import Graph


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool = False,
    weighted: bool = True,
    repeats: Literal["max", "sum"] = "max",
    header: bool | None = None,
    encoding: str | None = None,
) -> Graph:
    """Read a graph from a file, whose format is recognized by its content.

    The formats are edge lists (CSV, TSV, KONECT, SNAP and NetworkX's), Matrix Market,
    DIMACS and max-cut benchmarks and, with the extra ``drsub[graphs]``, GraphML, GML,
    GEXF and Pajek. Each may be compressed with gzip, bzip2 or xz, or be in a zip or
    tar archive.

    Parameters
    ----------
    path : str or path-like
        The file.
    directed : bool, default False
        Whether a row is an edge from its source to its target only. Otherwise the
        adjacency matrix is symmetric. Edges that the file declares to be undirected
        run both ways in either case.
    weighted : bool, default True
        Whether to use the file's weights. Otherwise each row weighs 1.
    repeats : {"max", "sum"}, default "max"
        How to merge rows that name the same edge. In an undirected graph,
        ``a b`` and ``b a`` are the same edge.
    header : bool, optional
        Whether the edges have a header above them. It is needed only where the
        first row could be either, and the error then says so.
    encoding : str, optional
        The encoding of a file that is not UTF-8 and has no byte-order mark.

    Returns
    -------
    Graph
        Its `labels` are the ids in use: integers in numeric order if every id is
        written as one, and otherwise strings in order of first appearance. A format
        that declares its size keeps its isolated vertices. Loops are on the diagonal
        of `adjacency`.

    Raises
    ------
    ValueError
        If the file is broken, ambiguous, past a limit or in a format that is not
        read. The message gives the line and the cause.
    ImportError
        If the format needs NetworkX, and that is not installed.
    OSError
        If the file cannot be opened.

    Warns
    -----
    UserWarning
        For each column that is not used, unless its name is known to be harmless.
    """
    if repeats not in ("max", "sum"):
        raise ValueError(f"repeats must be 'max' or 'sum', not {repeats!r}")
    flag(directed, "directed")
    flag(weighted, "weighted")
    if header is not None:
        # Truthiness would misread pandas's header=0, which means that there is one.
        header = flag(header, "header")
    edges = _read_edges(read_text(path, encoding), weighted, header)
    adjacency = build_adjacency(edges, directed=directed, repeats=repeats)
    if not np.isfinite(adjacency.data).all():
        raise ValueError(f"{path}: the weights of a repeated edge add up to infinity")
    return Graph(adjacency, edges.labels)


def _read_edges(text: Text, weighted: bool, header: bool | None) -> Edges:
    if kind := formats.recognize(text):
        if kind == "DIMACS":
            return sized.read_dimacs(text, weighted=weighted)
        return read_network(text, kind, weighted=weighted)
    head = read_head(text)
    if formats.is_matrix_market(head):
        return sized.read_matrix_market(head, weighted=weighted)
    if declared := formats.konect_line(head):
        return read_konect(head, *declared, weighted=weighted, header=header)
    if DICT_ROW.fullmatch(head.lines[0].content):
        return read_dict_edge_list(head, weighted=weighted)
    formats.refuse_lookalikes(head, header)
    if formats.has_size_line(head, header):
        return sized.read_counted(head, weighted=weighted)
    edges = read_edge_list(head, weighted=weighted, header=header)
    if header is None:
        formats.refuse_possible_size_line(head, edges)
    return edges
