"""Motif features as a step of a scikit-learn pipeline. It needs the extra ``sklearn``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from presto._analyses.cells import Features, choose_features, column_names
from presto._analyses.census import listed_deltas
from presto._analyses.features import features
from presto._model.attributes import Wanted
from presto._model.edges import Edges
from presto._model.times import Duration
from presto._motifs.query import wanted_by
from presto._runtime import checks
from presto._runtime.notices import import_extra, warn
from presto._runtime.types import Array, Ties
from presto._sources.load import load
from presto._streams.common import distinct_lengths

if TYPE_CHECKING:
    from sklearn import base
else:
    base = import_extra("sklearn.base", "sklearn", "presto.sklearn")

__all__ = ["MotifFeatures"]

_READING = "src", "dst", "t", "node_attr", "time_unit", "time_format", "bipartite"


class MotifFeatures(base.TransformerMixin, base.BaseEstimator):  # type: ignore[misc]
    """Turn rows of edges into `presto.features`, with the rows that it was fitted on as history.

    `fit` keeps its rows. `transform` gives the features of its own rows, after the part of the
    history that is earlier than all of them. It changes nothing, so ``fit(X).transform(X)`` equals
    ``presto.features(X)``.

    Parameters
    ----------
    delta, motifs, ties, threads
        As for `presto.features`.
    src, dst, t, edge_attr, node_attr, time_unit, time_format, bipartite
        As for `presto.load`. The columns that the motifs name are read without `edge_attr`.

    Attributes
    ----------
    history_ : pandas.DataFrame
        The rows that it was fitted on.
    n_features_in_ : int
        Their number of columns.
    feature_names_in_ : numpy.ndarray
        The names of those, if they are all text.

    Warns
    -----
    UserWarning
        If history lies among the rows that are transformed, and so is hidden from them. Shuffled
        folds do that; use ``TimeSeriesSplit``.

    See Also
    --------
    presto.measures : The usual measures.

    Examples
    --------
    >>> import presto
    >>> step = presto.sklearn.MotifFeatures(10, ["cycle2"]).fit([("ann", "bob", 1)])
    >>> step.transform([("bob", "ann", 5), ("ann", "bob", 7)]).tolist()
    [[1], [1]]
    """

    def __init__(
        self,
        delta: Duration | Iterable[Duration],
        motifs: Features = None,
        *,
        ties: Ties = "strict",
        threads: int | None = None,
        src: Any = None,
        dst: Any = None,
        t: Any = None,
        edge_attr: Any = None,
        node_attr: Any = None,
        time_unit: str | None = None,
        time_format: str | None = None,
        bipartite: bool = False,
    ) -> None:
        self.delta, self.motifs, self.ties, self.threads = delta, motifs, ties, threads
        self.src, self.dst, self.t, self.edge_attr, self.node_attr = (
            src,
            dst,
            t,
            edge_attr,
            node_attr,
        )
        self.time_unit, self.time_format, self.bipartite = time_unit, time_format, bipartite

    def fit(self, X: Any, y: Any = None) -> MotifFeatures:
        """Keep a copy of the rows as the history.

        Parameters
        ----------
        X
            Rows of edges.
        y
            Ignored.

        Returns
        -------
        MotifFeatures
            This transformer.
        """
        checks.tie_rule(self.ties)
        history = self._checked(X, is_fitting=True).copy()
        self._load(history)  # so that bad rows are refused now
        self.history_ = history
        return self

    def transform(self, X: Any) -> Array:
        """The features of rows, after the history that is earlier than all of them.

        Parameters
        ----------
        X
            Rows of edges.

        Returns
        -------
        numpy.ndarray
            A row for each. They are floats unless all columns are integers.
        """
        import pandas as pd

        self._check_fitted()
        rows, n_known = self._checked(X, is_fitting=False), len(self.history_)
        both = pd.concat(
            [self.history_, rows.set_axis(self.history_.columns, axis=1)], ignore_index=True
        )
        edges = self._load(both)
        numbers = edges._origin.row_numbers(np.arange(len(edges)))
        is_new = numbers >= n_known
        first = edges.t.searchsorted(edges.t[is_new.argmax()]) if is_new.any() else 0
        if is_new.any():
            _warn_if_hidden(edges, is_new)
        kept = np.append(np.sort(numbers[:first]), np.arange(n_known, len(both)))
        options = {"ties": self.ties, "threads": self.threads, "progress": False}
        table = features(self._load(both.iloc[kept]), self.delta, self.motifs, **options)  # type: ignore[arg-type]
        assert table is not None
        are_integers = all(kind == np.int64 for kind in table.dtypes)
        return table.iloc[first:].to_numpy(np.int64 if are_integers else float)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The names of the columns that `transform` gives.

        Parameters
        ----------
        input_features
            The names of the input's columns, which are only checked.

        Returns
        -------
        numpy.ndarray
            The names.
        """
        self._check_fitted()
        known = getattr(self, "feature_names_in_", None)
        if input_features is not None and len(input_features) != self.n_features_in_:
            raise ValueError(f"input_features should have length equal to {self.n_features_in_}")
        if input_features is not None and known is not None and [*input_features] != [*known]:
            raise ValueError("input_features is not equal to feature_names_in_")
        deltas = distinct_lengths(listed_deltas(self.delta))
        return np.array(column_names(choose_features(self.motifs), deltas, self.delta), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = []
        return tags

    def _check_fitted(self) -> None:
        from sklearn.utils.validation import check_is_fitted

        check_is_fitted(self, "history_")

    def _checked(self, X: Any, is_fitting: bool) -> Any:
        import pandas as pd
        from sklearn.utils.validation import check_array, validate_data

        if hasattr(X, "to_pandas"):
            X = X.to_pandas()
        elif type(X) not in (list, dict) and not isinstance(X, pd.DataFrame):
            X = check_array(X, dtype=None, ensure_all_finite=False, ensure_min_features=3)
        frame = pd.DataFrame(X)
        validate_data(self, frame, reset=is_fitting, skip_check_array=True)
        return frame

    def _load(self, frame: Any) -> Edges:
        wanted: Any = Wanted(wanted_by(choose_features(self.motifs).values()).edge)
        options = {name: getattr(self, name) for name in _READING}
        return load(frame, edge_attr=self.edge_attr or wanted, **options)


def _warn_if_hidden(edges: Edges, is_new: Array) -> None:
    """History that the rows merely repeat is not hidden."""
    import pandas as pd

    t = edges.t[is_new]
    among = (edges.t > t[0]) & (edges.t < t[-1])
    rows = pd.DataFrame({"src": edges.src, "dst": edges.dst, "t": edges.t, "more": 1 - 2 * is_new})
    if n_hidden := rows[among].groupby(["src", "dst", "t"])["more"].sum().clip(lower=0).sum():
        warn(
            f"{n_hidden:,} rows of the history lie among these rows in time, and are hidden from "
            "them; split by time, as TimeSeriesSplit does, and do not shuffle"
        )
