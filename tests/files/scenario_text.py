"""Small scenario files, written on one line with "/ " between their rows."""

from scenlib import read_scenarios


def read_text(folder, text, **options):
    (folder / "s.csv").write_text(text.replace("/ ", "\n"), encoding="utf-8")
    return read_scenarios(folder / "s.csv", **options)
