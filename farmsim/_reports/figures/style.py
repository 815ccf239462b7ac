"""What all the figures have in common."""

from functools import cache
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import get_font_names
from matplotlib.text import Text

from farmsim._reports import palette
from farmsim._reports.notation import shorten

_OTHER_SCRIPTS = (
    *("Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai", "Arial Unicode MS"),
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "WenQuanYi Zen Hei"),
)


@cache
def families() -> list[str]:
    """DejaVu, which comes with Matplotlib, then the installed fonts for other scripts."""
    installed = set(get_font_names())
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


def lettering(size: float, colour: str = palette.INK, **more: Any) -> dict[str, Any]:
    """Keywords for text that may be a user's: "$" starts no formula, and other scripts show."""
    literal: dict[str, Any] = {"parse_math": False, "usetex": False, "family": families()}
    if hasattr(Text, "set_fontfeatures"):  # Matplotlib 3.11: with these, a PDF is slower to write
        literal["fontfeatures"] = ("-liga", "-kern")
    return {"size": size, "color": colour, **literal, **more}


def mark_axis(ax: Axes, limits: tuple[float, float], ticks: list[tuple[float, str]]) -> None:
    """Give the axes a labelled x axis with light rules, and no frame."""
    ax.set_xticks([at for at, _ in ticks], [text for _, text in ticks], **lettering(7.5))
    ax.set_xlim(*limits)
    ax.tick_params(length=0, labelcolor=palette.MUTED)
    ax.grid(axis="x", color=palette.RULE, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[:].set_visible(False)


def legend_below(ax: Axes, handles: list[Artist], entry_width: float, gap: float) -> None:
    """A legend `gap` points under the axes, in as many columns of `entry_width` inches as fit."""
    columns = max(1, int(inches(ax)[0] / entry_width))
    legend = ax.legend(
        handles=handles,
        labels=[""] * len(handles),
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=gap / 7.5,
        ncols=columns,
        frameon=False,
        fontsize=7.5,
        handlelength=1.6,
        columnspacing=1.2,
    )
    # Set afterwards, because a machine's name may begin with "_" or hold "$".
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=shorten(str(handle.get_label()), 22), **lettering(7.5))


def inches(ax: Axes) -> tuple[float, float]:
    """The width and height of the axes."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi
