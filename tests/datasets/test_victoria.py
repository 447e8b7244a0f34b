import pandas as pd

from scenlib.datasets._victoria import victoria


def test_the_hours_line_up_with_the_january_heatwave():
    frame = victoria()
    assert len(frame) == 8760 and frame.notna().all().all()
    assert frame["load"].idxmax().normalize() == pd.Timestamp("2014-01-16")
    assert 9000 < frame["load"].max() < 9400 and frame["temperature"].max() > 42
