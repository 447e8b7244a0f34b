"""The wind and solar that `rts_day` can be given."""

from dataclasses import replace

import numpy as np
import pytest

from scenlib import commitment, datasets

DAY = "2020-07-15"


@pytest.mark.parametrize(("source", "ending"), [("actual", ""), ("forecast", "_forecast")])
def test_one_path_is_the_published_series(source, ending):
    day = commitment.rts_day(DAY, 1, solar=True, source=source)[1]
    wind, plants, roofs = (
        datasets.rts_gmlc(kind + ending).loc[DAY].sum(axis=1)
        for kind in ("wind", "solar", "rooftop")
    )
    assert day.variables == ("load", "wind", "solar") and len(day) == 1
    assert np.allclose(day.values[0, :, 1:].T, [wind, plants + roofs])


@pytest.mark.parametrize("source", ["analogues", "errors"])
def test_sites_on_the_network_add_up_to_the_copper_plate(source):
    options = {"solar": True, "source": source}
    system, sites = commitment.rts_day(DAY, 1, 3, network=True, **options)
    totals = commitment.rts_day(DAY, 1, 3, **options)[1]
    assert len(system.network.wind_buses) == 60 and (totals.values[:, 0, 2] == 0).all()
    assert np.allclose(sites.values[:, :, 1:].sum(axis=2), totals.values[:, :, 1:].sum(axis=2))
    on = np.ones((73, 24))
    assert np.isfinite(commitment.evaluate(replace(system, wind_floor=0), on, sites).total)


def test_drawn_paths_follow_the_seed_and_cross_the_loads():
    first, second = (commitment.rts_day(DAY, 8, 400, source="errors", seed=k)[1] for k in (0, 1))
    assert len(first) == 3200 and not np.allclose(first.values, second.values)
    with pytest.raises(ValueError, match="source must be one of"):
        commitment.rts_day(DAY, source="copula")
