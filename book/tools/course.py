"""Write the student notebooks: no solutions, and a check under each exercise.

The folder stands alone. It holds the package too, so that it can be zipped for a class, or pushed
to the branch `course` for Colab and Binder to open.
"""

import os
import re
import shutil
import tomllib
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.tools.chapters import CHAPTERS, NOTEBOOKS, ROOT, figure, read, tags
from book.tools.exercises import Exercise, exercises
from book.tools.plain_markdown import plain

README = """# Scenarios for Power-System Planning: the student notebooks

Open a chapter in `notebooks` with Jupyter, on Python 3.11 or later, and run it from the top. Its
first cell installs what is missing. Replace each exercise's `...` with your answer, and run the
check under it.
"""


def write(folder: Path, repository: str = "") -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for part in ("scenlib", "notebooks/studies"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__"))
    for file in (ROOT / "pyproject.toml", ROOT / "LICENSE", *NOTEBOOKS.glob("[a-z]*.py")):
        shutil.copy(file, folder / file.relative_to(ROOT))
    # Otherwise Jupytext would pair each student's notebook with a script.
    project = (folder / "pyproject.toml").read_text("utf-8").partition("[tool.jupytext]")[0]
    binder = {"requirements.txt": ".[course]\n", "runtime.txt": "python-3.11\n"}
    for name, text in {"README.md": README, "pyproject.toml": project, **binder}.items():
        (folder / name).write_text(text, "utf-8")

    checks = folder / "notebooks" / "checks"
    checks.mkdir()
    for chapter in CHAPTERS:
        source = read(chapter)
        nbformat.write(for_students(source, repository), checks.parent / f"{chapter}.ipynb")
        for exercise in exercises(source):
            (checks / f"{exercise.name}.py").write_text(exercise.otter_test(), "utf-8")


def for_students(chapter: NotebookNode, repository: str = "") -> NotebookNode:
    inside = {k: exercise for exercise in exercises(chapter) for k in exercise.cells}
    cells = [new_code_cell(first_cell(repository))]
    for k, cell in enumerate(chapter.cells):
        if k in inside:
            cells += _task(inside[k]) if k == inside[k].cells[0] else []
        elif cell.cell_type == "markdown":
            cells.append(new_markdown_cell(plain(cell.source)))
        elif "remove-cell" not in tags(cell):
            folded = {"jupyter": {"source_hidden": True}} if "hide-input" in tags(cell) else {}
            cells.append(new_code_cell(cell.source, metadata=folded))
            if caption := figure(cell).get("caption"):
                cells.append(new_markdown_cell(f"*{caption}*"))
    return new_notebook(cells=cells, metadata={"kernelspec": chapter.metadata.kernelspec})


def first_cell(repository: str) -> str:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needs = project["optional-dependencies"]["course"]
    packages = ["scenlib", *(re.split(r"[^\w-]", need)[0] for need in needs)]
    template = Path(__file__).with_name("first_cell.py").read_text("utf-8").strip()
    filled = template.replace('REPOSITORY = ""', f"REPOSITORY = {repository!r}")
    return filled.replace("PACKAGES: list[str] = []", f"PACKAGES = {packages!r}")


def _task(exercise: Exercise) -> list[NotebookNode]:
    return [
        new_markdown_cell(f"### {exercise.title}\n\n{plain(exercise.statement)}"),
        new_code_cell(exercise.blank(), metadata={"exercise": exercise.name}),
        new_code_cell(f'grader.check("{exercise.name}")'),
    ]


if __name__ == "__main__":
    course = ROOT / "_build" / "course"
    write(course, os.environ.get("SCENLIB_REPOSITORY", ""))
    shutil.make_archive(str(course), "zip", course.parent, course.name)
    print("Wrote _build/course, and _build/course.zip to hand out")
