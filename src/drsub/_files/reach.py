"""The tables of ``drsub allocate``: who each channel reaches, and on what terms."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from drsub._files.columns import Column
from drsub._files.layout import Head, read_columns, read_head
from drsub._files.numerals import is_number, read_numbers
from drsub._files.table import Table
from drsub._files.text import quote, read_text

_REACH = {
    "channel": ("channel", "channels", "source"),
    "audience": ("audience", "audiences", "segment", "target"),
    "probability": ("probability", "prob", "p"),
    "size": ("size", "audiencesize", "weight"),
}
_CHANNELS = {
    "channel": _REACH["channel"],
    "cost": ("cost", "costs", "unitcost", "costperunit", "price"),
    "lower": ("lower", "lowerbound", "min", "minimum"),
    "upper": ("upper", "upperbound", "max", "maximum"),
}


@dataclass(frozen=True)
class Reach:
    """The chance that one unit of a channel (row) reaches an audience (column)."""

    channels: list[str]
    audiences: list[str]
    probabilities: csr_array[np.float64]
    sizes: NDArray[np.float64] | None


def read_reach(path: str | os.PathLike[str], encoding: str | None = None) -> Reach:
    """Read rows of channel, audience, probability and, optionally, audience size."""
    head = read_head(read_text(path, encoding))
    required = ("channel", "audience", "probability")
    table = head.find_header(_REACH, required) or _without_header(head, required)
    advice = f"those read are {', '.join(_REACH)}, and costs go in --channels"
    columns = read_columns(table, advice)
    channels, rows = columns["channel"].factorize()
    audiences, targets = columns["audience"].factorize()
    pairs = zip(rows.tolist(), targets.tolist(), strict=True)
    columns["audience"].refuse_repeats(pairs, "is listed twice for this channel")
    chances = columns["probability"]
    values = read_numbers(chances)
    chances.require((values >= 0) & (values <= 1), "is not from 0 to 1")
    shape = len(channels), len(audiences)
    sizes = (
        _read_sizes(columns["size"], targets, chances) if "size" in columns else None
    )
    return Reach(
        channels, audiences, csr_array((values, (rows, targets)), shape), sizes
    )


def read_channels(
    path: str | os.PathLike[str], channels: Sequence[str], encoding: str | None = None
) -> dict[str, NDArray[np.float64]]:
    """Read whichever of cost, lower and upper a table has, in `channels`' order.

    A bound that is left empty is NaN.
    """
    head = read_head(read_text(path, encoding))
    terms = ("cost", "lower", "upper")
    tables = (head.find_header(_CHANNELS, ("channel", term)) for term in terms)
    table = next(filter(None, tables), None)
    if table is None:
        raise head.no_header("channel and at least one of cost, lower and upper")
    columns = read_columns(table, f"those read are {', '.join(_CHANNELS)}")
    order = _match_channels(columns.pop("channel"), channels)
    values = {
        term: (_read_amounts if term == "cost" else _read_bounds)(
            column, *columns.values()
        )
        for term, column in columns.items()
    }
    if "lower" in values and "upper" in values:
        crossed = values["lower"] > values["upper"]
        columns["lower"].require(~crossed, "is above the upper bound")
    return {term: column[order] for term, column in values.items()}


def _without_header(head: Head, roles: Sequence[str]) -> Table:
    cells = head.cells(0)
    if len(cells) != len(roles) or not is_number(cells[-1]):
        raise head.no_header("channel, audience and probability")
    table = head.table({role: k for k, role in enumerate(roles)})
    head.refuse_rows_among_comments(table)
    return table


def _read_sizes(
    column: Column, audiences: NDArray[np.intp], chances: Column
) -> NDArray[np.float64]:
    values = _read_amounts(column, chances)
    sizes = values[np.unique(audiences, return_index=True)[1]]
    column.require(values == sizes[audiences], "differs from this audience's first")
    return sizes


def _match_channels(column: Column, channels: Sequence[str]) -> list[int]:
    """Return the row of each channel."""
    names = column.names()
    column.refuse_repeats(names, "is listed twice")
    known = set(channels)
    column.require(np.array([x in known for x in names]), "is not in the reach table")
    rows = {name: row for row, name in enumerate(names)}
    for channel in channels:
        if channel not in rows:
            cause = f"the table ends with no row for the channel {quote(channel)}"
            raise ValueError(f"{column.place(len(names) - 1)}: {cause}")
    return [rows[channel] for channel in channels]


def _read_amounts(column: Column, *beside: Column) -> NDArray[np.float64]:
    amounts = read_numbers(column, beside=beside)
    column.require(amounts >= 0, "is negative")
    return amounts


def _read_bounds(column: Column, *beside: Column) -> NDArray[np.float64]:
    bounds = read_numbers(column, default=np.nan, beside=beside)
    whole = (bounds == np.floor(bounds)) & (bounds >= 0) & (bounds <= 2**53)
    column.require(whole | np.isnan(bounds), "is not a whole number from 0 to 2**53")
    return bounds
