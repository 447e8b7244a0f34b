# Run this first. It fetches the course's files if they are not here, and installs what is missing.
import os
import subprocess
import sys
from importlib.metadata import distributions

REPOSITORY = ""
PACKAGES: list[str] = []

if not os.path.isdir("checks"):  # Colab opens a notebook without its folder
    if not REPOSITORY:
        raise FileNotFoundError("Open this notebook in the course's folder, beside checks/.")
    if not os.path.isdir("scenlib-course"):
        clone = ["git", "clone", "--quiet", "--depth=1", "--branch=course", REPOSITORY]
        subprocess.run([*clone, "scenlib-course"], check=True)
    os.chdir("scenlib-course/notebooks")
    sys.path.insert(0, os.getcwd())

installed = {str(package.name).lower().replace("_", "-") for package in distributions()}
if missing := set(PACKAGES) - installed:
    print("Installing", ", ".join(sorted(missing)))
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "..[course]"], check=True)

import otter  # noqa: E402

grader = otter.Notebook(tests_dir="checks")
