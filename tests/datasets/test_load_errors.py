import numpy as np
import pandas as pd
import pytest

from notebooks.studies.load_error_paths import derive
from scenlib.datasets import load_error_paths
from scenlib.datasets._printed import packaged


@pytest.mark.parametrize("n", [8, 27])
def test_each_season_has_its_own_paths_around_one(n):
    days = ["2020-01-15", "2020-04-15", "2020-07-15", "2020-10-15"]
    sets = [load_error_paths(day, n) for day in days]
    for paths in sets:
        assert paths.values.shape == (n, 24, 1) and paths.probabilities.min() > 0
        assert paths.mean().values == pytest.approx(1, abs=0.01)
    assert len({paths.values.tobytes() for paths in sets}) == 4
    assert np.array_equal(load_error_paths("2020-12-01", n).values, sets[0].values)


def test_other_sizes_are_refused():
    with pytest.raises(ValueError, match="8 or 27"):
        load_error_paths("2020-01-15", 10)


@pytest.mark.isone
def test_the_table_derives_from_the_data():
    # The slack allows for another solver version picking another of the L1 fit's tied optima.
    pd.testing.assert_frame_equal(derive(), packaged("load_error_paths"), atol=1e-3, rtol=0)
