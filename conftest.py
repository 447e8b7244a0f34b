"""Skips for what a machine may lack. Under SCENLIB_NO_SKIPS=1 a skip is a failure."""

import os
from functools import cache

import pytest

os.environ.setdefault("TQDM_DISABLE", "1")  # nbval would compare the bars


@cache
def why_no_isone():
    from scenlib import datasets

    return datasets.why_no_isone()


def pytest_collection_modifyitems(items):
    for item in items:
        needs_data = item.get_closest_marker("isone") or item.path.name.startswith("02_load")
        if needs_data and why_no_isone():
            item.add_marker(pytest.mark.skip(reason=why_no_isone()))


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SCENLIB_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nSCENLIB_NO_SKIPS is set, so the skipped tests count as failures.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
