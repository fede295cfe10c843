"""Draws a plot in the house style and returns it as SVG."""

import io
import re
import warnings
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter

from sharerig.pages.blocks import Plot

_WIDTH_IN = 9.0
# After Okabe and Ito: these stay apart for colour-blind readers. Plots name them "C0" to "C7".
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d6672", "#000000"]
_STYLE: dict[str, Any] = {
    "axes.edgecolor": "#8a929c",
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={_COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9,
    "grid.color": "#e6e9ed",
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.4,
    "savefig.dpi": 160,
    "svg.fonttype": "none",
    "svg.hashsalt": "sharerig",
    # A name such as "$5 or $6" must not be read as a formula.
    "text.parse_math": False,
}
_TAG = re.compile(r"<[^>]+>")
_ID = re.compile(r'(\bid="|href="#|url\(#)')


def render_svg(plot: Plot, prefix: str) -> str:
    """One `<svg>` element. Its ids start with `prefix`, so that several can share a page."""
    stream = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser sets the text, and has the glyphs that matplotlib's font lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=(_WIDTH_IN, plot.height_in), layout="constrained")
        plot.draw(figure)
        _use_plain_log_labels(figure)
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(stream, format="svg", metadata=no_metadata)
    document = stream.getvalue()
    element = document[document.index("<svg") :]
    return _TAG.sub(lambda tag: _ID.sub(rf"\g<1>{prefix}-", tag[0]), element)


def _use_plain_log_labels(figure: Figure) -> None:
    """The stock labels of a logarithmic axis are formulas, which are switched off here."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), LogFormatter):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            if isinstance(axis.get_minor_formatter(), LogFormatter):
                axis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
