"""The book's small Sphinx hooks: what to execute, the download, buttons and folds."""

import os
import re
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from docutils import nodes

from scenlib.datasets import why_no_isone

LOAD_CHAPTER = "notebooks/02_load_forecasting"


def setup(app: Any) -> dict[str, bool]:
    os.environ.setdefault("TQDM_DISABLE", "1")
    app.add_config_value("load_data_missing", False, "env")
    app.connect("config-inited", choose_what_to_execute)
    app.connect("config-inited", offer_launch_buttons)
    app.connect("doctree-resolved", fold_appendix)
    app.connect("builder-inited", pack_notebooks)
    app.connect("doctree-read", add_notice)
    app.connect("doctree-read", bind_units)
    app.connect("html-page-context", drop_live_code, priority=900)
    return {"parallel_read_safe": True}


def choose_what_to_execute(app: Any, config: Any) -> None:
    if os.environ.get("SCENLIB_STORED_OUTPUTS"):
        config.nb_execution_mode = "off"
    if folder := os.environ.get("SCENLIB_DATA"):  # the notebooks run in another folder
        os.environ["SCENLIB_DATA"] = str(Path(folder).expanduser().resolve())
    if reason := why_no_isone():
        print(f"The load chapter will show its stored outputs. {reason}")
        config.load_data_missing = True
        config.nb_execution_excludepatterns = [f"{Path(LOAD_CHAPTER).name}.ipynb"]


def offer_launch_buttons(app: Any, config: Any) -> None:
    """They open the student notebooks, which the publishing workflow pushes to `course`."""
    if repository := os.environ.get("SCENLIB_REPOSITORY"):
        config.html_theme_options |= {
            "repository_url": repository,
            "repository_branch": "course",
            "launch_buttons": {
                "colab_url": "https://colab.research.google.com",
                "binderhub_url": "https://mybinder.org",
                "notebook_interface": "jupyterlab",
            },
        }


def fold_appendix(app: Any, doctree: nodes.document, page: str) -> None:
    for section in list(doctree.findall(nodes.section)):
        if section[0].astext().startswith("Appendix"):
            opening = '<details class="appendix"><summary>Show the appendix</summary>'
            first = section.first_child_matching_class(nodes.section)
            section.insert(first, nodes.raw("", opening, format="html"))
            section.append(nodes.raw("", "</details>", format="html"))


def add_notice(app: Any, doctree: nodes.document) -> None:
    if app.env.docname == LOAD_CHAPTER and app.config.load_data_missing:
        text = (
            "This chapter was not run for this build, because the ISO-NE data was not at hand. It "
            "shows stored outputs. To run it, go online or set SCENLIB_DATA, and build again."
        )
        next(doctree.findall(nodes.section)).insert(
            1, nodes.warning("", nodes.paragraph(text=text))
        )


def bind_units(app: Any, doctree: nodes.document) -> None:
    """A line never breaks before a per cent sign, a degree sign or a margin."""
    for paragraph in doctree.findall(nodes.paragraph):
        for k, child in enumerate(paragraph):
            if isinstance(child, nodes.Text):
                paragraph[k] = nodes.Text(re.sub(r"\s(?=[%°±])|(?<=±)\s", "\u00a0", child))


def drop_live_code(app: Any, page: str, template: str, context: dict, doctree: Any) -> None:
    """Thebe is unused here, and its script is added twice, which is an error in the browser."""
    scripts = context["script_files"]
    scripts[:] = [s for s in scripts if "thebe" not in f"{s.filename}{s.attributes}".lower()]


def pack_notebooks(app: Any) -> None:
    root = Path(app.srcdir)
    (root / "_build").mkdir(exist_ok=True)
    with ZipFile(root / "_build" / "notebooks.zip", "w", ZIP_DEFLATED) as archive:
        for pattern in ("*.ipynb", "*.py", "studies/*.py", "studies/*.csv"):
            for file in sorted((root / "notebooks").glob(pattern)):
                archive.write(file, file.relative_to(root))
