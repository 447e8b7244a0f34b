import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from scenlib import ScenarioSet


@pytest.mark.parametrize(
    ("values", "probabilities", "cause"),
    [
        ([[1, 2], [3, np.nan]], None, "NaN at scenario 1, time 1"),
        ([[1, None]], None, "NaN at scenario 0"),
        ([[np.inf, 2]], None, "infinite"),
        ([[1, 2], [3]], None, "ragged: scenario 1"),
        (pd.Series([[1, 2], [3]]), None, "ragged"),
        ([1, 2, 3], None, "shape"),
        (np.empty((0, 4)), None, "empty"),
        ([["a", "b"]], None, "numbers"),
        ([[1j, 2]], None, "real"),
        (np.ma.masked_equal([[1, 2]], 2), None, "masked"),
        ([[1], [2]], [1.5, -0.5], "scenario 1 is negative"),
        ([[1], [2]], [np.nan, 1], "NaN"),
        ([[1], [2]], [0.5, 0.499], "sum to 0.999"),
        ([[1], [2]], [1], "2 probabilities"),
    ],
)
def test_bad_input_is_named(values, probabilities, cause):
    with pytest.raises(ValueError, match=cause):
        ScenarioSet(values, probabilities)


def test_labels_must_fit_and_differ():
    with pytest.raises(ValueError, match="1 labels"):
        ScenarioSet([[1], [2]], names=["a"])
    with pytest.raises(ValueError, match="'a' 2 times"):
        ScenarioSet([[1], [2]], names=["a", "a"])


def test_rounded_weights_are_rescaled():
    assert ScenarioSet([[1], [2], [3]], [0.333333] * 3).probabilities.sum() == pytest.approx(
        1, 1e-15
    )


def test_a_set_is_a_frozen_copy():
    given = np.ones((2, 3))
    scenarios = ScenarioSet(given)
    given[0, 0] = 9
    assert scenarios.values.shape == (2, 3, 1)
    assert scenarios.values.max() == 1
    with pytest.raises(ValueError, match="read-only"):
        scenarios.values[0, 0, 0] = 2


def test_subset_mean_frame_and_plot():
    scenarios = ScenarioSet(
        [[1, 2], [3, 4], [5, 6]], [0.2, 0.2, 0.6], names=["x", "y", "z"], times=["am", "pm"]
    )
    kept = scenarios.subset([2, 0])
    assert kept.names == ("z", "x")
    assert kept.probabilities == pytest.approx([0.75, 0.25])
    assert kept.mean().values.ravel() == pytest.approx([4, 5])
    assert scenarios.to_frame().loc["y", "pm"].tolist() == [0.2, 4]
    assert len(scenarios.plot().collections[0].get_segments()) == 3
    plt.close("all")


def test_importing_loads_no_solver_plotting_or_compiler():
    code = (
        "import sys; from scenlib import *;"
        "print([*{'pyomo', 'highspy', 'matplotlib', 'numba', 'sklearn'} & set(sys.modules)])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_source_is_shown_with_the_ends_of_each_axis_and_kept():
    hours = pd.date_range("2024-05-01", periods=5, freq="h")
    bare = ScenarioSet(np.ones((4, 5)), names=["a", "b", "c", "d"], times=hours)
    assert bare.source is None and "\n" not in repr(bare)
    told = ScenarioSet(bare.values, names=bare.names, times=hours, source="Read from a.csv.")
    for part in ("Read from a.csv.", "a, …, d", "2024-05-01 00:00, …, 2024-05-01 04:00"):
        assert part in repr(told) and part in told._repr_html_()
    assert told.subset([2, 0]).source == "Read from a.csv."


def test_labels_stay_text_in_a_page():
    tag = "<script>x</script>"
    page = ScenarioSet([[1234.5]], names=[tag], times=[tag], variables=[tag], source=tag)
    assert "<script" not in page._repr_html_() and "1234.5" in page._repr_html_()
