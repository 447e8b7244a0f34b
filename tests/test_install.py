"""A plain install, away from the checkout, runs what the README promises."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WORK = """
from importlib.util import find_spec
import scenlib
from scenlib import commitment, expansion

assert "site-packages" in scenlib.__file__
extras = ["jupyter_book", "sphinx", "ScenarioReducer", "kmedoids", "ot", "lightgbm", "dask"]
assert not [name for name in extras if find_spec(name)]
plan = expansion.solve(expansion.paper_case(), expansion.paper_scenarios("tree"))
assert abs(plan.cost / 1e9 - 217.74) < 0.02
schedule = commitment.solve(*commitment.rts_day("2020-07-11"))
assert schedule.on.shape == (73, 24) and schedule.gap <= 0.005
"""


def run(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    home = tmp_path_factory.mktemp("elsewhere")
    run(sys.executable, "-m", "venv", "env", cwd=home)
    yield home / "env" / ("Scripts" if os.name == "nt" else "bin") / "python"
    shutil.rmtree(home)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_core_install_runs_the_readme_a_plan_and_a_commitment(python, source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, cwd=ROOT)
        target = next(tmp_path.glob("*.whl"))
    elif (ROOT / ".git").exists():
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git clone")
    pip = python, "-m", "pip"
    run(*pip, "uninstall", "--yes", "scenlib", cwd=tmp_path)
    run(
        *pip,
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        target,
        cwd=tmp_path,
    )
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1]
    run(python, "-c", example + WORK, cwd=tmp_path)
