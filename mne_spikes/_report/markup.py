"""Turn plain text into HTML. All of the report's words pass through here."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any


def paragraph(text: str, style: str = "") -> str:
    """Make a paragraph, with some of Bootstrap's classes."""
    return f'<p class="{style}">{escape(text, quote=False)}</p>'


def bullets(lines: Iterable[str]) -> str:
    """Make a list."""
    items = "".join(f"<li>{escape(line, quote=False)}</li>" for line in lines)
    return f"<ul>{items}</ul>"


def figure(drawn: Any, what: str, note: str) -> str:
    """Embed a Matplotlib figure with a note below it."""
    return image(drawn, what) + paragraph(note, "text-muted small")


def image(figure: Any, what: str = "Map") -> str:
    """Embed a Matplotlib figure."""
    figure.savefig(png := io.BytesIO(), format="png", dpi=90)
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img src="data:image/png;base64,{data}" alt="{what}" class="align-top">'


def table(heads: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """Make a table."""
    body = "".join(_line("td", cells) for cells in lines)
    return (
        '<table class="table table-sm table-striped w-auto">'
        f"<thead>{_line('th', heads)}</thead><tbody>{body}</tbody></table>"
    )


def _line(tag: str, cells: Sequence[object]) -> str:
    texts = (escape(str(cell), quote=False) for cell in cells)
    return "<tr>" + "".join(f'<{tag} class="px-3">{t}</{tag}>' for t in texts) + "</tr>"


def folded(entries: Iterable[tuple[str, str]]) -> str:
    """Make a scrolling list of titles, each of which opens on some HTML."""
    items = "".join(
        f"<details><summary>{escape(title, quote=False)}</summary>{html}</details>"
        for title, html in entries
    )
    return f'<div style="max-height:40em;overflow-y:auto">{items}</div>'
