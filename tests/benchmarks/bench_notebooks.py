"""Each chapter's running time."""

from pathlib import Path

import nbformat
from nbclient import NotebookClient

from scenlib.datasets import why_no_isone
from tests.benchmarks.timing import timed


def main():
    folder = Path(__file__).parents[2] / "notebooks"
    for path in sorted(folder.glob("*.ipynb")):
        if path.name.startswith("02") and (reason := why_no_isone()):
            print(f"{path.stem}: not run. {reason}")
            continue
        client = NotebookClient(nbformat.read(path, 4), resources={"metadata": {"path": folder}})
        print(f"{path.stem}: {timed(client.execute)[1]:.0f} s")


if __name__ == "__main__":
    main()
