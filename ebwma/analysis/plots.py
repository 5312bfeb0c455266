"""An analysis's three diagnostic plots."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ebwma.analysis.balance import balance_table
from ebwma.analysis.preparing.prepare import Prepared
from ebwma.effects import WEIGHT_SETS, Weights
from ebwma.errors import require_choice
from ebwma.pages.style import BLACK, BLUE, GREY, ORANGE, panels, shortened, styled
from ebwma.sample import Array

_MOST_VARIABLES = 60
_MOST_MEDIATORS = 9


@styled
def draw(kind: str, data: Prepared, weights: Weights) -> Figure:
    """The plot of that name."""
    plots = {"love": _love, "weights": _weights, "mediator": _mediator}
    require_choice("plot", kind, plots)
    return plots[kind](data, weights)


def _love(data: Prepared, weights: Weights) -> Figure:
    table = balance_table(data, weights)
    worst = table.groupby("variable")["smd_before"].max().sort_values().tail(_MOST_VARIABLES)
    position = {name: index for index, name in enumerate(worst.index)}
    figure, (axes,) = panels(1, 2, 10, 1.4 + 0.2 * len(worst), sharex=True, sharey=True)
    for ax, name in zip(axes, ("w11", "w10"), strict=True):
        part = table[(table["comparison"] == f"{name}_vs_w00") & table["variable"].isin(position)]
        y = part["variable"].map(position).to_numpy(dtype=float)
        ax.axvline(0.1, color=GREY, linewidth=0.8, linestyle="--")
        ax.plot(part["smd_before"], y, "o", color=ORANGE, markerfacecolor="white", label="Before")
        ax.plot(part["smd_after"], y, "s", color=BLUE, markersize=5, label="After weighting")
        ax.set(title=f"{name} against w00", xlabel="Absolute standardised mean difference")
        ax.grid(axis="y", color="#eeeeee")
    axes[0].set_yticks(range(len(worst)), [shortened(name, 36) for name in worst.index])
    axes[0].set_ylim(-0.7, len(worst) - 0.3)
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def _weights(data: Prepared, weights: Weights) -> Figure:
    figure, (axes,) = panels(1, 3, 10, 2.6)
    for ax, name in zip(axes, WEIGHT_SETS, strict=True):
        relative = getattr(weights, name) * len(getattr(weights, name))
        ax.hist(relative, bins=40, range=(0, max(2, relative.max())), color=BLUE)
        ax.set(title=name, xlabel="Weight over the mean weight")
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes[0].set_ylabel("Rows")
    return figure


def _mediator(data: Prepared, weights: Weights) -> Figure:
    sample, names = data.sample, data.mediator_names[:_MOST_MEDIATORS]
    columns = min(3, len(names))
    rows = -(-len(names) // columns)
    figure, grid = panels(rows, columns, 10, 0.5 + 2.8 * rows)
    for ax, name, values in zip(grid.flat, names, sample.mediator.T, strict=False):
        curves = [
            (values[sample.treated], sample.mass[sample.treated], ORANGE, "Treated, before"),
            (values[sample.treated], weights.w10, BLUE, "Treated, under w10"),
            (values[~sample.treated], weights.w00, BLACK, "Target: controls under w00"),
        ]
        _compare(ax, curves, np.unique(values))
        ax.set_xlabel(shortened(name))
    for ax in grid.flat[len(names) :]:
        ax.set_visible(False)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _compare(ax: Axes, curves: list[tuple[Array, Array, str, str]], levels: Array) -> None:
    for index, (values, mass, colour, label) in enumerate(curves):
        if len(levels) == 2:
            shares = [mass[values == level].sum() / mass.sum() for level in levels]
            ax.bar(np.arange(2) + (index - 1) / 4, shares, 0.25, color=colour, label=label)
            ax.set(xticks=range(2), xticklabels=[f"{level:g}" for level in levels], ylabel="Share")
        else:
            ax.ecdf(values, mass, color=colour, label=label, linestyle=("-", "-", "--")[index])
            ax.set_ylabel("Cumulative share")
