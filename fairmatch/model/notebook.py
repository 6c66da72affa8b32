"""The short HTML view that a notebook shows. Users' names stay text."""

from collections.abc import Iterable, Sequence
from html import escape


def html_view(heading: str, rows: Iterable[Sequence[str]], remarks: Iterable[str] = ()) -> str:
    """A heading, a table whose first row is its header, and remarks below that."""
    lines = [f"<p><strong>{escape(heading)}</strong></p>", "<table>"]
    for number, row in enumerate(rows):
        tag = "td" if number else "th"
        cells = (f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in row)
        lines.append(f"<tr>{''.join(cells)}</tr>")
    lines += ["</table>", *(f"<p>{escape(remark)}</p>" for remark in remarks)]
    # With these classes, Jupyter does not take a pair of dollar signs for mathematics.
    return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *lines, "</div>"])
