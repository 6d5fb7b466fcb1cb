"""`MotifFeatures` among scikit-learn's own tools."""

import pickle
import random

import numpy as np
import pandas as pd
import pytest
from cases import dense
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import presto

ASKED = {"cycles": "cycle3", "taken": presto.Measure("x>src", "mean(e1.x)")}
ROWS = (
    pd.DataFrame(dense(random.Random(0), 400, 6)).sort_values("t").rename(index=lambda n: f"r{n}")
)


def step(**options):
    return presto.sklearn.MotifFeatures(30, ASKED, **options).set_output(transform="pandas")


def test_it_gives_the_features_after_the_earlier_history_and_changes_nothing():
    expected, cut = presto.features(ROWS, 30, ASKED).astype(float), ROWS.t.searchsorted(250)
    assert step().fit_transform(ROWS).equals(expected)
    fitted = step().fit(ROWS[:cut])
    before = pickle.dumps(fitted)
    for each in (fitted, pickle.loads(before), clone(fitted).fit(ROWS)):
        assert each.transform(ROWS[cut:]).equals(expected[cut:])
    assert pickle.dumps(fitted) == before
    assert fitted.get_feature_names_out().tolist() == [*ASKED]


def test_arrays_with_an_attribute():
    found = step(edge_attr={"x": 3}, src=0, dst=1, t=2).fit_transform(ROWS.to_numpy())
    np.testing.assert_array_equal(found, presto.features(ROWS, 30, ASKED))


def test_folds_by_time_are_quiet_and_shuffled_ones_warn():
    model = make_pipeline(step(), HistGradientBoostingClassifier(max_iter=3))
    assert np.isfinite(cross_val_score(model, ROWS, ROWS.x > 1, cv=TimeSeriesSplit(3))).all()
    train, test = next(KFold(2, shuffle=True, random_state=0).split(ROWS))
    with pytest.warns(UserWarning, match="hidden from them; split by time"):
        step().fit(ROWS.iloc[train]).transform(ROWS.iloc[test])


# The others feed it random floats as node ids, or assume that rows are independent.
@pytest.mark.parametrize(
    "name",
    [
        *("estimator_cloneable", "estimator_repr", "no_attributes_set_in_init", "mixin_order"),
        *("parameters_default_constructible", "get_params_invariance", "set_params"),
        *("do_not_raise_errors_in_init_or_set_params", "valid_tag_types", "estimator_tags_renamed"),
        *("transformers_unfitted", "estimators_unfitted", "estimators_empty_data_messages"),
        *("fit1d", "estimator_sparse_matrix", "complex_data"),
    ],
)
def test_scikit_learns_own_checks(name):
    getattr(estimator_checks, f"check_{name}")("MotifFeatures", presto.sklearn.MotifFeatures(3))
