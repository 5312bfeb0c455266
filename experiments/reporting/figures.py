"""The figures of a study."""

import itertools

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ebwma.effects import EFFECTS
from ebwma.pages import style
from ebwma.pages.style import panels, shortened, styled
from experiments.reporting.measures import ERROR_QUANTILES

Looks = dict[str, dict[str, str]]
_CELL = ["design", "n", "prevalence"]
_COLOURS = {
    "ebwma": style.BLUE,
    "gbm": style.ORANGE,
    "mw": style.GREEN,
    "glm": style.PURPLE,
    "ebwma_augmented": style.VERMILION,
    "xgboost": style.SKY,
    "glm_published (mistaken)": style.GREY,
    "multiply_robust": style.BLACK,
}
_PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def looks_for(labels: list[str]) -> Looks:
    """A colour and a marker for each method, the same in every figure."""
    free = [colour for name, colour in _COLOURS.items() if name not in labels]
    spare = itertools.cycle(free + [colour for colour in _COLOURS.values() if colour not in free])
    return {
        label: {"color": _COLOURS.get(label) or next(spare), "marker": marker}
        for label, marker in zip(labels, itertools.cycle("os^DvPX<>*h"))
    }


def _legend(figure: Figure, labels: list[str], looks: Looks) -> None:
    handles = [Line2D([], [], **looks[label]) for label in labels]  # type: ignore[arg-type]
    widths = [len(shortened(label, 70)) + 8 for label in labels]
    columns = len(labels) if sum(widths) < 140 else max(1, 140 // max(widths))
    figure.legend(
        handles,
        [shortened(label, 70) for label in labels],
        loc="outside upper center",
        ncols=columns,
    )


def _cell_name(design: str, n: int, prevalence: float) -> str:
    return f"{shortened(design)}\nn = {n}, {prevalence * 100:g}% treated"


@styled
def distributions(figures: pd.DataFrame, looks: Looks) -> Figure:
    """The median, quartiles and central 90% of estimate minus truth, for each cell and method."""
    cells = {cell: i for i, cell in enumerate(figures.set_index(_CELL).index.unique())}
    labels = list(figures["label"].unique())
    height = 1.2 + len(cells) * max(0.42, 0.11 * len(labels) + 0.12)
    figure, (axes,) = panels(1, 3, 10, height, sharey=True)
    for ax, effect in zip(axes, EFFECTS, strict=True):
        table = figures[figures["effect"] == effect].pivot(
            index=[*_CELL, "label"], columns="measure", values="value"
        )
        table = table[[f"error_{name}" for name in ERROR_QUANTILES]]
        for label, part in table.groupby("label"):
            offset = 0.8 * ((labels.index(label) + 0.5) / len(labels) - 0.5)
            y = [cells[row[:3]] + offset for row in part.index]
            q05, q25, q50, q75, q95 = part.to_numpy().T
            ax.hlines(y, q05, q95, color=looks[label]["color"], linewidth=0.8)
            ax.hlines(y, q25, q75, color=looks[label]["color"], linewidth=3)
            ax.plot(q50, y, linestyle="", markersize=4.5, markerfacecolor="white", **looks[label])
        ax.axvline(0, color=style.BLACK, linewidth=0.8)
        for row in range(1, len(cells), 2):
            ax.axhspan(row - 0.5, row + 0.5, color="#f2f2f2", zorder=0)
        reach = table.abs().max(axis=1).groupby("label").max()
        is_wide = reach.max() > 12 * reach.min() > 0
        if is_wide:
            ax.set_xscale("symlog", linthresh=10 ** np.round(np.log10(reach.min())))
            ax.xaxis.set_major_formatter(_PLAIN)
        ax.set_xlabel(f"{effect}: estimate − truth" + " (symlog)" * int(is_wide))
    axes[0].set_yticks(range(len(cells)), [_cell_name(*cell) for cell in cells], fontsize=8)
    axes[0].set_ylim(len(cells) - 0.5, -0.5)
    _legend(figure, labels, looks)
    return figure


@styled
def nested_loop(figures: pd.DataFrame, looks: Looks) -> Figure:
    """RMSE across cells, with the settings of the cells drawn as steps beneath."""
    rmse = figures[figures["measure"] == "rmse"]
    cells = rmse.set_index(_CELL).index.unique()
    labels, edges = list(rmse["label"].unique()), np.arange(len(cells) + 1)
    levels = [cells.unique(name) for name in _CELL]
    key_height = 0.17 * sum(len(level) + 1 for level in levels)
    figure, grid = panels(
        4, 1, 10, 5.6 + key_height, sharex=True, height_ratios=[1.6] * 3 + [key_height]
    )
    for ax, effect in zip(grid[:3, 0], EFFECTS, strict=True):
        for label, part in rmse[rmse["effect"] == effect].groupby("label"):
            values = part.set_index(_CELL)["value"].reindex(cells).to_numpy()
            ax.stairs(values, edges, baseline=None, color=looks[label]["color"], linewidth=1.3)
            ax.plot(
                edges[:-1] + 0.5,
                values,
                linestyle="",
                markersize=4 if len(cells) < 40 else 2.5,
                **looks[label],
            )
        shown = rmse.loc[rmse["effect"] == effect, "value"]
        if shown.max() > 4 * shown.min() > 0:
            ax.set_yscale("log")
            ax.yaxis.set_major_locator(
                LogLocator(subs=(1, 2, 5) if shown.max() < 100 * shown.min() else (1,))
            )
            ax.yaxis.set_major_formatter(_PLAIN)
            ax.yaxis.set_minor_formatter(NullFormatter())
        ax.set_ylabel(f"RMSE of {effect}")
        ax.grid(axis="y", color="#e5e5e5")
    key, ticks = grid[3, 0], dict[int, str]()
    for position, (name, level) in enumerate(zip(_CELL, levels, strict=True)):
        base = len(ticks) + position
        key.stairs(
            base + level.get_indexer(cells.get_level_values(name)),
            edges,
            baseline=None,
            color=style.BLACK,
        )
        ticks |= {
            base + i: shortened(v) if name == "design" else f"{name} = {v:g}"
            for i, v in enumerate(level)
        }
    key.set_yticks(list(ticks), list(ticks.values()), fontsize=8)
    key.grid(axis="y", color="#e5e5e5")
    key.set(xticks=[], xlim=(0, len(cells)), ylim=(max(ticks) + 0.7, -0.7), xlabel="Cells")
    _legend(figure, labels, looks)
    return figure


@styled
def zip_plot(panes: list[tuple[str, pd.DataFrame]]) -> Figure:
    """Every interval, centred on the truth and ranked by its |z|. Misses should fill the top 5%."""
    figure, grid = panels(len(panes), 3, 10, 0.5 + 1.6 * len(panes), sharey=True, sharex="col")
    for axes, (label, rows) in zip(grid, panes, strict=True):
        for ax, effect in zip(axes, EFFECTS, strict=True):
            ends = rows[[effect, f"{effect}_lower", f"{effect}_upper"]].sub(
                rows[f"true_{effect}"], axis=0
            )
            order = (ends[effect].abs() / rows[f"{effect}_se"]).to_numpy().argsort()
            _, lower, upper = ends.to_numpy()[order].T
            covers = (lower <= 0) & (upper >= 0)
            drawn = slice(None, None, -(-len(order) // 1000))
            centiles = 100 * (np.arange(len(order)) + 0.5) / len(order)
            colours = np.where(covers, style.SKY, style.VERMILION)
            ax.hlines(
                centiles[drawn], lower[drawn], upper[drawn], list(colours[drawn]), linewidth=0.7
            )
            ax.axvline(0, color=style.BLACK, linewidth=0.8)
            ax.axhline(95, color=style.BLACK, linewidth=0.6, linestyle="--")
            ax.set_title(f"{shortened(label, 34)}, {effect}: {covers.mean():.1%}", fontsize=8)
            if ax in grid[-1]:
                ax.locator_params("x", nbins=5)
                ax.set_xlabel("Interval − truth")
        axes[0].set_ylabel("Centile of |z|")
    return figure


@styled
def against_paper(comparison: pd.DataFrame, looks: Looks) -> Figure:
    """Our performance figures against the paper's, and their z scores."""
    rows = comparison.dropna(subset="z")
    labels = list(rows["label"].unique())
    figure, ((left, right),) = panels(1, 2, 10, 4)
    for index, label in enumerate(labels):
        part = rows[rows["label"] == label]
        marks = {"linestyle": "", "markersize": 3.5, "alpha": 0.7, **looks[label]}
        left.plot(part["paper"], part["value"], **marks)
        right.plot(part["z"], index + np.linspace(-0.3, 0.3, len(part)), **marks)
    for axis, set_scale in ((left.xaxis, left.set_xscale), (left.yaxis, left.set_yscale)):
        set_scale("symlog", linthresh=1)
        axis.set_major_formatter(_PLAIN)
    span = [rows["paper"].min(), rows["paper"].max()]
    left.plot(span, span, color=style.BLACK, linewidth=0.6)
    left.set(xlabel="The paper's bias, MCSD or RMSE", ylabel="Ours")
    right.axvspan(-3, 3, color="#f2f2f2", zorder=0)
    if rows["z"].abs().max() > 12:
        right.set_xscale("symlog", linthresh=10)
        right.xaxis.set_major_formatter(_PLAIN)
    right.set_yticks(range(len(labels)), [shortened(label, 30) for label in labels])
    right.set(
        xlabel="z: the difference in combined Monte Carlo SEs", ylim=(len(labels) - 0.5, -0.5)
    )
    return figure
