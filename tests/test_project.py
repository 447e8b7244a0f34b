"""The project's own files agree with each other."""

import ast
import tomllib
from pathlib import Path

import jupytext
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
CHAPTERS = sorted({path.stem for path in (ROOT / "notebooks").glob("[0-9]*")})


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_notebook_is_in_step_with_its_script(name):
    def cells(suffix):
        notebook = jupytext.read(ROOT / "notebooks" / f"{name}{suffix}")
        return [
            (cell.cell_type, cell.source, cell.metadata.get("tags"), cell.metadata.get("mystnb"))
            for cell in notebook.cells
        ]

    assert cells(".py") == cells(".ipynb"), f"run: make notebook NAME={name}"


@pytest.mark.parametrize("name", CHAPTERS)
def test_each_notebook_was_run_cleanly_and_describes_its_figures(name):
    for cell in jupytext.read(ROOT / "notebooks" / f"{name}.ipynb").cells:
        assert cell.cell_type != "code" or cell.execution_count
        for output in cell.get("outputs", []):
            assert output.get("name") != "stderr"
            if "image/png" in output.get("data", {}):
                assert cell.metadata["mystnb"]["image"]["alt"]
                assert cell.metadata["mystnb"]["figure"]["caption"]


def test_the_conda_environment_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    wanted = {*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["book"]}
    assert {*conda, *pip["pip"]} == wanted | {
        "python" + PROJECT["requires-python"],
        "pip",
        "--editable .",
    }


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()[1:]
    pins = {pin.name: next(iter(pin.specifier)).version for pin in map(Requirement, lines)}
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            assert pins[canonicalize_name(wanted.name)] in wanted.specifier


def test_imports_point_one_way():
    papers = {"expansion", "load", "commitment"}
    methods = {"reduction", "generation", "epispline"}
    for file in (ROOT / "scenlib").rglob("*.py"):
        part = file.relative_to(ROOT / "scenlib").parts[0].removesuffix(".py")
        if part in ("__init__", "datasets"):
            continue
        imported = set()
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("scenlib"):
                imported |= set(node.module.split(".")[1:2]) or {name.name for name in node.names}
        forbidden = papers - {part} if part in papers | methods else papers | methods
        assert not imported & forbidden, file
