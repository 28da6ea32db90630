"""Turn plain text into HTML. All of the report's words pass through here."""

from collections.abc import Iterable, Sequence
from html import escape


def paragraph(text: str, style: str = "") -> str:
    """Make a paragraph, with some of Bootstrap's classes."""
    return f'<p class="{style}">{escape(text, quote=False)}</p>'


def bullets(lines: Iterable[str]) -> str:
    """Make a list."""
    items = "".join(f"<li>{escape(line, quote=False)}</li>" for line in lines)
    return f"<ul>{items}</ul>"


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
