"""Tables for notebooks."""

from collections.abc import Iterable
from html import escape


def table(caption: str, lines: Iterable[tuple[object, object]]) -> str:
    """One line for each name and value. A value of `None` is left out."""
    cells = (
        (escape(str(name)), escape(f"{value:.15g}" if isinstance(value, float) else str(value)))
        for name, value in lines
        if value is not None
    )
    body = "".join(f'<tr><th style="text-align:left">{name}</th><td>{value}</td></tr>' for name, value in cells)
    return f"<table><caption>{escape(caption)}</caption>{body}</table>"
