"""The Sphinx hooks that this book needs: what to execute, the download, and a script to drop."""

import os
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
    app.connect("builder-inited", pack_notebooks)
    app.connect("doctree-read", add_notice)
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


def add_notice(app: Any, doctree: nodes.document) -> None:
    if app.env.docname == LOAD_CHAPTER and app.config.load_data_missing:
        text = (
            "This chapter was not run for this build, because the ISO-NE data was not at hand. It "
            "shows stored outputs. To run it, go online or set SCENLIB_DATA, and build again."
        )
        next(doctree.findall(nodes.section)).insert(
            1, nodes.warning("", nodes.paragraph(text=text))
        )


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
