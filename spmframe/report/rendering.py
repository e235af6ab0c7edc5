"""A figure as the bytes of a file."""

import io
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Dates would make two runs with one seed differ.
METADATA: dict[str, dict] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}


def image(figure: "Figure", form: str, dpi: int = 200) -> bytes:
    """The figure as "png", "pdf" or "svg". One figure always gives the same bytes."""
    import matplotlib

    content = io.BytesIO()
    # Journals ask for TrueType in a PDF, and not Matplotlib's usual Type 3.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "spmframe"}):
        figure.savefig(content, format=form, dpi=dpi, metadata=METADATA[form], facecolor="white")
    return content.getvalue()
