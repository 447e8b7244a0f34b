"""The book's MyST prose as the plain Markdown that Jupyter and Colab can show."""

import ast
import re
from collections.abc import Iterator
from functools import cache

from pybtex.database import BibliographyData, parse_file

from book.tools.chapters import CHAPTERS, ROOT, read

ROLE = re.compile(r"\{([\w:]+)\}`([^`]+)`")
TARGET = re.compile(r"^\([\w-]+\)=\n", re.M)
ADMONITION = re.compile(r"^```\{(\w+)\}\n(.*?)\n```$", re.M | re.S)


def plain(text: str) -> str:
    text = ROLE.sub(lambda role: _rendered(*role.groups()), TARGET.sub("", text))
    return ADMONITION.sub(
        lambda box: f"> **{box[1].capitalize()}.** " + box[2].replace("\n", "\n> "), text
    )


def _rendered(role: str, content: str) -> str:
    if role == "glue:text":
        key, _, style = content.partition(":")
        return format(_glued()[key], style)
    if role in ("cite:t", "cite:p"):
        authors, year = _cited(content)
        return f"{authors} ({year})" if role == "cite:t" else f"({authors}, {year})"
    if role in ("ref", "doc"):
        shown, target, _ = content.partition(" <")
        return shown if target else f"“{_titles()[content]}”"
    raise ValueError(f"The student notebooks cannot show the role {{{role}}}`{content}`.")


@cache
def _glued() -> dict[str, object]:
    values = {}
    for cell in (cell for chapter in CHAPTERS for cell in read(chapter).cells):
        for output in cell.get("outputs", []):
            if record := output.get("metadata", {}).get("scrapbook"):
                text = output.data[record["mime_prefix"] + "text/plain"]
                values[record["name"]] = ast.literal_eval(text)
    return values


@cache
def _bibliography() -> BibliographyData:
    return parse_file(ROOT / "book" / "references.bib")


def _cited(key: str) -> tuple[str, str]:
    entry = _bibliography().entries[key]
    names = [
        " ".join(part.render_as("text") for part in person.rich_last_names)
        for person in entry.persons["author"]
    ]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names), entry.fields["year"]


@cache
def _titles() -> dict[str, str]:
    heading = re.compile(r"^\(([\w-]+)\)=\n#+ (.+)$", re.M)
    return {label: title for text in _prose() for label, title in heading.findall(text)}


def _prose() -> Iterator[str]:
    yield from (page.read_text("utf-8") for page in (ROOT / "book").glob("*.md"))
    yield from (cell.source for chapter in CHAPTERS for cell in read(chapter).cells)
