"""What all the pictures share: their axes, their ticks and their bars."""

from __future__ import annotations

import operator
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray

from drsub._display import short_label, short_number

# A label such as "$5 to $10" is not mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes_or_new(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    if ax is not None:
        return ax
    # pyplot picks a display, which a caller with its own Figure may not have.
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def largest(values: NDArray[np.float64], top: int) -> NDArray[np.intp]:
    if operator.index(top) < 1:
        raise ValueError(f"top must be at least 1, not {top}")
    return np.argsort(-np.abs(values), kind="stable")[:top]


def draw_bars(
    ax: Axes,
    values: NDArray[np.float64],
    shown: NDArray[np.intp],
    labels: Sequence[Hashable],
    quantity: str,
) -> None:
    """Draw a bar for each item in `shown`, and say how much the others hold."""
    rows = np.arange(len(shown))
    bars = ax.barh(rows, values[shown])
    ax.bar_label(bars, [short_number(value) for value in values[shown]], padding=3)
    names = [short_label(labels[i], 30) for i in shown.tolist()]
    ax.set_yticks(rows, names, **LITERAL)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    ax.margins(x=0.2)
    if not values.any():
        ax.set_xlim(0, 1)
    if hidden := len(values) - len(shown):
        rest = short_number(np.delete(values, shown).sum())
        quantity += f"\n({hidden:,} more not shown, with {rest} in all)"
    ax.set_xlabel(quantity)
    ax.tick_params(axis="y", length=0)
    tidy(ax)


def tidy(ax: Axes, *, whole: bool = True) -> None:
    """Open the frame, and give the x axis a few ticks, at `whole` numbers or any."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=whole, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(FuncFormatter(_tick))


def spell_out_values(ax: Axes) -> None:
    """Write the y axis like the x axis, with no power of ten above it."""
    ax.yaxis.set_major_formatter(FuncFormatter(_tick))


def _tick(value: float, _: int) -> str:
    return short_number(value) if abs(value) < 1e9 else f"{value:,.0f}"
