"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#555555"
_VARYING_METADATA = {"png": "Software", "pdf": "CreationDate", "svg": "Date"}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context():
        matplotlib.rcParams["text.parse_math"] = False  # Users' names may hold dollar signs.
        matplotlib.rcParams["axes.spines.top"] = matplotlib.rcParams["axes.spines.right"] = False
        matplotlib.rcParams["axes.grid"], matplotlib.rcParams["grid.alpha"] = True, 0.25
        matplotlib.rcParams["axes.axisbelow"] = True
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        matplotlib.rcParams["legend.frameon"], matplotlib.rcParams["legend.fontsize"] = False, 9
        # Text stays text, in a font that publishers accept; and the same figure has the same bytes.
        matplotlib.rcParams["pdf.fonttype"], matplotlib.rcParams["svg.fonttype"] = 42, "none"
        matplotlib.rcParams["svg.hashsalt"] = "fairmatch"
        yield


def mark_as_generated(axes: Axes) -> None:
    axes.set_title("generated data", loc="right", fontsize=9, color=GREY)


def png(figure: Figure) -> bytes:
    return figure_bytes(figure, "png", dpi=120)


def figure_bytes(figure: Figure, kind: str, dpi: int) -> bytes:
    buffer = BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, metadata={_VARYING_METADATA[kind]: None})
    return buffer.getvalue()
