"""Markdown tables, and the marked places in docs/ that they are copied to."""

import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[2] / "docs"
RESULTS = DOCS / "results"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def milliseconds(seconds: float) -> str:
    """Three significant digits, or a dash for a time that was never reached."""
    if not math.isfinite(seconds):
        return "–"
    return f"{1e3 * seconds:.0f}" if seconds >= 0.1 else f"{1e3 * seconds:#.3g}".rstrip(".")


def power(value: float) -> str:
    return f"{value:.0e}".replace("e-0", "e-")


def show(sections: dict[str, str]) -> None:
    for name, text in sections.items():
        print(f"## {name}\n\n{text}\n")


def refresh(page: Path, sections: dict[str, str]) -> None:
    """Replaces what stands between `<!-- measured: NAME -->` and `<!-- end -->`."""
    text = page.read_text(encoding="utf-8")
    for name, section in sections.items():
        before, opening, rest = text.partition(f"<!-- measured: {name} -->")
        _, closing, after = rest.partition("<!-- end -->")
        if not closing:
            sys.exit(f"{page} has no place for the table '{name}'")
        text = f"{before}{opening}\n\n{section}\n\n{closing}{after}"
    page.write_text(text, encoding="utf-8")
