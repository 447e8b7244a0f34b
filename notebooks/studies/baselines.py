"""What every comparison of reductions shares: the plain rules, and a paired interval."""

import numpy as np
import pandas as pd
from scipy import stats

from scenlib import reduction

PLAIN = ["random", "k-means", "FFS", "FFS + extremes"]


def plain_rule(scenarios, method, n, seed=0, peak=True):
    """`peak` names the variable whose highest values matter, if there are several."""
    if method == "random":
        rng = np.random.default_rng(seed)
        drawn = rng.choice(len(scenarios), n, replace=False, p=scenarios.probabilities)
        return reduction.redistribute(scenarios, drawn)
    if method == "k-means":
        return reduction.select_in_clusters(scenarios, scenarios.values, n, seed=seed)
    extremes = {"FFS": False, "FFS + extremes": peak}[method]
    return reduction.fast_forward(scenarios, n, extremes=extremes)


def paired(differences):
    """The mean of one difference for each case, and its 95 % interval by Student's t."""
    count, mean = len(differences), differences.mean()
    half = stats.t.ppf(0.975, count - 1) * differences.std(ddof=1) / count**0.5
    return pd.Series({"mean": mean, "low": mean - half, "high": mean + half})


def quoted(interval, digits=0):
    """What `paired` returns, as text such as "1.2 ± 0.3"."""
    mean, margin = interval["mean"], interval["high"] - interval["mean"]
    return f"{mean:,.{digits}f} ± {margin:,.{digits}f}".replace("-", "−")
