"""pandas inputs are matched by label, or questioned."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from scenlib import ScenarioSet, reduction

pytestmark = pytest.mark.filterwarnings("error")
TABLE = pd.DataFrame([[1.0, 2], [3, 4], [5, 6]], ["low", "mid", "high"], ["h1", "h2"])
CHANCE = pd.Series({"high": 0.5, "low": 0.2, "mid": 0.3})
NAMES = {
    "text": list("fedcba"),
    "numbers": [7, 3, 12, 5, 40, 1],
    "dates": list(pd.date_range("2024-01-01", periods=6)),
}


def random_set(seed, names=NAMES["text"], **labels):
    rng = np.random.default_rng(seed)
    labels = {"times": [22, 23, 0], "variables": ["load", "wind"]} | labels
    return ScenarioSet(rng.normal(size=(6, 3, 2)), rng.dirichlet([2] * 6), names=names, **labels)


def test_a_table_brings_its_labels_and_its_probabilities():
    for made in (
        ScenarioSet(TABLE, CHANCE),
        ScenarioSet(TABLE, CHANCE.to_dict()),
        ScenarioSet(TABLE, CHANCE.rename(str.upper)),
        ScenarioSet(TABLE.assign(Probability=CHANCE)),
        ScenarioSet(TABLE.assign(weight=CHANCE).reset_index(names="scenario")),
        ScenarioSet(TABLE.iloc[::-1, ::-1], CHANCE, names=TABLE.index, times=["h1", "h2"]),
    ):
        assert (made.names, made.times) == (("low", "mid", "high"), ("h1", "h2"))
        assert made.probabilities.tolist() == [0.2, 0.3, 0.5]
        assert made.values[:, :, 0].tolist() == [[1, 2], [3, 4], [5, 6]]


def test_row_numbers_follow_a_sorted_table():
    made = ScenarioSet(pd.DataFrame([[1], [2], [3]]).iloc[[2, 0, 1]], pd.Series([0.2, 0.3, 0.5]))
    assert made.mean().values.item() == pytest.approx(0.2 + 0.6 + 1.5)


def test_inputs_whose_labels_say_nothing_go_by_position():
    rows = TABLE.assign(p=CHANCE).reset_index().set_axis([9, 4, 6])
    for made in (
        ScenarioSet(TABLE, pd.Series([0.2, 0.3, 0.5])),
        ScenarioSet(TABLE.to_numpy(), rows.p, names=rows["index"]),
        ScenarioSet(TABLE.to_numpy(), rows.p),
        ScenarioSet(TABLE, CHANCE, names=["x", "y", "z"]),
        ScenarioSet(TABLE.set_axis(["same"] * 3), [0.2, 0.3, 0.5]),
    ):
        assert made.probabilities.tolist() == [0.2, 0.3, 0.5]


def test_labels_that_do_not_match_are_named():
    with pytest.raises(ValueError, match="probabilities lacks mid"):
        ScenarioSet(TABLE, CHANCE.rename({"mid": "medium"}))
    with pytest.warns(UserWarning, match="labels a, b, c, not low, mid, high"):
        ScenarioSet(TABLE, CHANCE.set_axis(list("abc")))
    with pytest.warns(UserWarning, match="out of order"):
        ScenarioSet(TABLE.to_numpy(), CHANCE.set_axis([2, 0, 1]))
    hours = pd.date_range("2024-01-01", periods=3, freq="h")
    for columns in (["s1", "s2"], ["load", "wind"]):
        with pytest.warns(UserWarning, match="If the rows are times"):
            ScenarioSet(pd.DataFrame(TABLE.to_numpy(), hours, columns))


@pytest.mark.parametrize("names", [*NAMES.values(), None])
def test_a_long_table_goes_back_in(names):
    labelled = random_set(0, names)
    for one in (labelled, ScenarioSet(labelled.values, labelled.probabilities)):
        for frame in (one.to_frame(), one.to_frame().reset_index(), one.to_frame().swaplevel()):
            back = ScenarioSet(frame)
            assert np.array_equal(back.values, one.values)
            assert np.array_equal(back.probabilities, one.probabilities)
            assert (back.names, back.times, back.variables) == (one.names, one.times, one.variables)


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_a_long_tables_rows_does_not_matter(seed):
    one = random_set(seed, times=[1, 2, 3])
    back = ScenarioSet(one.to_frame().sample(frac=1, random_state=seed), names=one.names)
    assert np.array_equal(back.values, one.values)
    assert np.array_equal(back.probabilities, one.probabilities)
    with pytest.raises(ValueError, match="0 rows for scenario f at time 1"):
        ScenarioSet(one.to_frame().iloc[1:])


def test_a_list_of_tables_is_matched_to_the_first():
    day = pd.DataFrame({"load": [5, 6], "wind": [1, 2]}, ["h1", "h2"])
    made = ScenarioSet([day, 10 * day.iloc[::-1, ::-1]])
    assert made.values[1].tolist() == [[50, 10], [60, 20]] and made.variables == ("load", "wind")


def test_a_subset_matches_new_probabilities_to_names_or_positions():
    by_name = ScenarioSet(TABLE).subset([0, 2], pd.Series({"high": 0.9, "low": 0.1}))
    by_place = ScenarioSet(TABLE.to_numpy()).subset([0, 2], pd.Series({2: 0.9, 0: 0.1}))
    assert by_name.probabilities.tolist() == by_place.probabilities.tolist() == [0.1, 0.9]


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("seed", range(3))
def test_shuffled_options_reduce_as_plain_ones_do(kind, seed):
    full, rng = random_set(seed, NAMES[kind]), np.random.default_rng(seed)
    points = rng.normal(size=(6, 2))
    matrix = cdist(points, points)
    table = pd.DataFrame(matrix, full.names, full.names).iloc[rng.permutation(6), ::-1]
    for plain, labelled in (
        ({"distances": matrix}, {"distances": table}),
        ({"scale": [9, 2]}, {"scale": pd.Series({"wind": 2, "load": 9})}),
        ({"scale": [1, 5]}, {"scale": pd.Series({"wind": 5})}),
    ):
        ours, theirs = (reduction.backward(full, 3, **x) for x in (labelled, plain))
        assert ours.distance == theirs.distance and list(ours.indices) == list(theirs.indices)
    features = pd.DataFrame(points, full.names).iloc[rng.permutation(6)]
    ours, theirs = (reduction.select_in_clusters(full, x, 3) for x in (features, points))
    assert list(ours.assignment) == list(theirs.assignment)


@pytest.mark.parametrize("norm", [1, 2, np.inf])
def test_a_variable_without_weight_might_as_well_be_absent(norm):
    full = random_set(1)
    alone = ScenarioSet(full.values[:, :, 0], full.probabilities)
    for scale, own in (({"wind": np.inf}, None), (["std", np.inf], "std")):
        ours = reduction.fast_forward(full, 3, norm, scale=scale)
        theirs = reduction.fast_forward(alone, 3, norm, scale=own)
        assert list(ours.indices) == list(theirs.indices)
        assert ours.distance == pytest.approx(theirs.distance)
    for scale in ({"wind": 0}, [np.inf, np.inf]):
        with pytest.raises(ValueError, match="inf gives a variable zero weight"):
            reduction.fast_forward(full, 3, scale=scale)


@pytest.mark.parametrize("level", [1e-9, 0.7, 4e12])
def test_rounding_has_no_say_but_a_small_real_spread_has(level):
    paths, noise = np.random.default_rng(0).normal(size=(2, 40, 3))

    def distance(*variables):
        return reduction.fast_forward(ScenarioSet(np.dstack(variables)), 4, scale="std").distance

    profile = level * np.array([1, 2, 3])
    assert distance(paths, profile * noise / noise) == pytest.approx(distance(paths))
    assert distance(paths, profile * (1 + 1e-10 * noise / [1, 2, 3])) == pytest.approx(
        distance(paths, noise), rel=1e-4
    )
