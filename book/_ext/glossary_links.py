"""Link each glossary term where a page first uses it."""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref

GLOSSARY = "book/glossary"
UNLINKED = {
    f"book/{x}" for x in ("api", "contributing", "glossary", "install", "notation", "references")
}
PROSE = (nodes.paragraph, nodes.emphasis, nodes.strong)


def setup(app: Any) -> dict[str, bool]:
    app.connect("doctree-read", link_first_uses)
    return {"parallel_read_safe": True}


def entries(glossary: Path) -> list[list[str]]:
    """Each definition's terms: the unindented lines above it."""
    body = glossary.read_text("utf-8").partition("```{glossary}\n")[2]
    return [terms.splitlines() for terms in re.findall(r"((?:^\w.*\n)+)  ", body, re.M)]


def link_first_uses(app: Any, doctree: nodes.document) -> None:
    if app.env.docname in UNLINKED:
        return
    # Longer terms go first, so that "scenario tree" is not taken for "scenario".
    found = entries(Path(app.srcdir, f"{GLOSSARY}.md"))
    for terms in sorted(found, key=lambda terms: -len(terms[0])):
        spellings = "|".join(re.escape(term).replace("'", "['’]") for term in terms)
        pattern = re.compile(rf"(?<![\w-])(?:{spellings})s?(?![\w-])", re.I)
        for text in doctree.findall(nodes.Text):
            if _is_prose(text) and (use := pattern.search(text)):
                link = pending_xref(
                    "",
                    nodes.inline(text=use[0], classes=["xref", "std", "std-term"]),
                    refdomain="std",
                    reftype="term",
                    reftarget=terms[0],
                    refdoc=app.env.docname,
                    refexplicit=True,
                    refwarn=True,
                )
                before, after = nodes.Text(text[: use.start()]), nodes.Text(text[use.end() :])
                at = next(k for k, child in enumerate(text.parent) if child is text)
                text.parent[at : at + 1] = [before, link, after]
                break


def _is_prose(text: nodes.Text) -> bool:
    node = text.parent
    while isinstance(node, PROSE):
        if isinstance(node, nodes.paragraph):
            return True
        node = node.parent
    return False
