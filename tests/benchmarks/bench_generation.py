"""Fitting and drawing wind and solar paths, against tavan's Gaussian copula."""

import numpy as np
import pandas as pd
import tavan

from scenlib import datasets, generation
from tests.benchmarks.timing import timed


def sites(count):
    """RTS-GMLC's 60 sites, and as many more as it takes, each a copy moved by whole days."""
    for ending in ("_forecast", ""):
        kinds = ("wind", "solar", "rooftop")
        table = pd.concat([datasets.rts_gmlc(kind + ending) for kind in kinds], axis=1)
        copies = np.hstack([np.roll(table, 24 * k, axis=0) for k in range(count // 60 + 1)])
        yield pd.DataFrame(copies[:, :count], table.index)


def main():
    generation.ForecastErrors().fit(*sites(1))  # keeps imports out
    for count in (4, 60, 200):
        forecasts, actuals = sites(count)
        model, fit = timed(generation.ForecastErrors().fit, forecasts, actuals)
        draw = timed(model.scenarios, forecasts.loc["2020-07-15"], 1000)[1]
        errors = (actuals - forecasts).to_numpy().reshape(-1, 24, count)
        peer, peer_fit = timed(tavan.ScenarioGenerator("copula").fit, errors)
        peer_draw = timed(peer.sample, 1000)[1]
        print(
            f"{count:3} sites: fit {fit:.2f} s, {fit / peer_fit:.2f}× tavan's; "
            f"1,000 paths {draw:.3f} s, {draw / peer_draw:.2f}× tavan's"
        )


if __name__ == "__main__":
    main()
