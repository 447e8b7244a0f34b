"""Pin the checked-out commit as a release: `python -m tests.releases.pin`.

It records the API page's names and arguments, and saves the sample files, in a new folder.
"""

import inspect
import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from pkgutil import resolve_name

import scenlib
from scenlib import studies
from tests.releases import samples

HERE = Path(__file__).parent


def public_names():
    page = (HERE.parents[1] / "book" / "api.md").read_text("utf-8")
    for kind, name in re.findall(r"\.\. auto(\w+):: (\S+)", page):
        found = [f"{name}.{x}" for x in resolve_name(name).__all__] if kind == "module" else [name]
        for path in found:
            yield path
            if inspect.isclass(owner := resolve_name(path)) and not issubclass(owner, Exception):
                yield from (f"{path}.{member}" for member in members(owner))


def members(owner):
    names = {*dir(owner), *getattr(owner, "__dataclass_fields__", ())}
    return sorted(name for name in names if not name.startswith("_"))


def arguments(path):
    """Each argument's name, kind and default. A field, a constant or an error has none."""
    parent, _, name = path.rpartition(".")
    owner = resolve_name(parent)
    if name in getattr(owner, "__dataclass_fields__", ()):
        return []
    thing = getattr(owner, name) if inspect.isclass(owner) else resolve_name(path)
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


def main():
    folder = HERE / f"v{scenlib.__version__.replace('.', '_')}"
    folder.mkdir()
    lines = (f"{json.dumps(path)}: {json.dumps(arguments(path))}" for path in public_names())
    (folder / "api.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    for name, scenarios in samples.SETS.items():
        scenarios.to_csv(folder / f"scenarios_{name}.csv")
    with ThreadPoolExecutor(1) as pool:
        studies.run(samples.work, samples.JOBS, folder / "study.csv", samples.SETTINGS, pool)


if __name__ == "__main__":
    main()
