"""The chapters as they are stored, with their outputs."""

from pathlib import Path

import nbformat
from nbformat import NotebookNode

ROOT = Path(__file__).parents[2]
NOTEBOOKS = ROOT / "notebooks"
CHAPTERS = sorted(path.stem for path in NOTEBOOKS.glob("[0-9]*.py"))


def read(chapter: str) -> NotebookNode:
    return nbformat.read(NOTEBOOKS / f"{chapter}.ipynb", as_version=4)


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def figure(cell: NotebookNode) -> dict[str, str]:
    """The `name` and `caption` of the cell's figure, if it has one."""
    return cell.metadata.get("mystnb", {}).get("figure", {})
