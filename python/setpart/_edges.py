"""The edges of a graph, from lists, dicts, frames, matrices and NetworkX."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from ._columns import entries_of_matrix
from ._files import warn_of
from ._frames import column_of
from ._labels import Label, from_polars, has_same_labels, is_frame, is_series, listed, numbers, square
from .errors import InvalidError

Edge = tuple[Label, Label, float]

_SOURCE_HEADERS = ["source", "from", "u", "src", "node1", "vertex1", "origin", "tail"]
_TARGET_HEADERS = ["target", "to", "v", "dst", "node2", "vertex2", "destination", "head"]
_WEIGHT_HEADERS = ["weight", "w", "cost", "value", "capacity", "distance", "length"]


def edges_of(graph: Any) -> tuple[list[Edge], list[Label]]:
    """Its edges, and the vertices that it has of its own, with or without an edge."""
    if hasattr(graph, "is_multigraph"):
        return _of_pairs(graph.edges), list(graph.nodes)
    if hasattr(graph, "tocsc"):
        return _of_matrix(graph, list(range(graph.shape[0])))
    if is_frame(graph := from_polars(graph)):
        return _of_frame(graph)
    if is_series(graph) and graph.index.nlevels == 2:
        return _of_list([(*pair, weight) for pair, weight in graph.items()]), []
    if not isinstance(graph, Mapping):
        return _of_list(listed(graph)), []
    if all(isinstance(key, tuple) and _describes_an_edge(value) for key, value in graph.items()):
        return _of_pairs(graph), []
    return _of_neighbours(graph), list(graph)


def _describes_an_edge(value: Any) -> bool:
    return isinstance(value, Number) or (isinstance(value, Mapping) and all(isinstance(key, str) for key in value))


def _weight(given: Any) -> float:
    """A number, or NetworkX's dict of attributes."""
    weight = given.get("weight", 1.0) if isinstance(given, Mapping) else given
    if isinstance(weight, str | complex) or not hasattr(weight, "__float__"):
        raise InvalidError(f"the weight of an edge should be a number, but is {weight!r}")
    return float(weight) if isinstance(weight, float | int) else float(numbers(weight, "the weights"))


def _of_list(given: list[Any]) -> list[Edge]:
    for edge in given:
        if isinstance(edge, Mapping) or not isinstance(edge, Iterable):
            raise InvalidError(f"an edge should be two vertices and perhaps a weight, but is {edge!r}")
    lines = [tuple(edge) for edge in given]
    for line in lines:
        if len(line) not in (2, 3):
            raise InvalidError(f"an edge should be two vertices and perhaps a weight, but is {line!r}")
    has_zero_diagonal = len(lines) == 3 and all(len(line) == 3 and line[k] == 0 for k, line in enumerate(lines))
    if has_zero_diagonal and lines == list(zip(*lines, strict=True)):
        raise InvalidError("these may be edges or an adjacency matrix; pass a matrix as a SciPy sparse one")
    edges = [(u, v, _weight(rest[0]) if rest else 1.0) for u, v, *rest in lines]
    pairs = [frozenset((u, v)) for u, v, _ in edges if u != v]
    if repeats := len(pairs) - len(set(pairs)):
        warn_of([f"{repeats} of the edges are listed twice, but count once; for parallel edges, add up their weights"])
    return edges


def _of_pairs(weights: Mapping[Any, Any]) -> list[Edge]:
    """The keys of a multigraph have a third part. Its parallel edges add up, as in NetworkX's own cuts."""
    sums: dict[tuple[Label, Label], float] = {}
    for key, value in weights.items():
        if len(key) != 2 and not (len(key) == 3 and isinstance(value, Mapping)):
            raise InvalidError(f"each key should be a pair of vertices, but one is {key!r}")
        sums[key[:2]] = sums.get(key[:2], 0.0) + _weight(value)
    return _of_list([(u, v, {"weight": weight}) for (u, v), weight in sums.items()])


def _of_neighbours(graph: Mapping[Any, Any]) -> list[Edge]:
    edges = []
    for u, neighbours in graph.items():
        if isinstance(neighbours, str) or not isinstance(neighbours, Iterable):
            raise InvalidError(f"a dict should go from pairs to weights or from vertices to neighbours, but has {u!r}")
        pairs = neighbours.items() if isinstance(neighbours, Mapping) else ((v, 1.0) for v in listed(neighbours))
        edges += [(u, v, _total_weight(value)) for v, value in pairs]
    return edges


def _total_weight(given: Any) -> float:
    """Between two vertices of a multigraph, there is a dict of attributes for each key."""
    if isinstance(given, Mapping) and given and all(isinstance(each, Mapping) for each in given.values()):
        return sum(_weight(each) for each in given.values())
    return _weight(given)


def _of_matrix(matrix: Any, vertices: list[Label]) -> tuple[list[Edge], list[Label]]:
    if np.shape(matrix) != (len(vertices),) * 2:
        raise InvalidError(f"an adjacency matrix should be square, not {np.shape(matrix)}")
    starts, rows, values = entries_of_matrix(matrix)
    columns = np.repeat(np.arange(len(vertices)), np.diff(starts))
    entries = zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True)
    return [(vertices[u], vertices[v], weight) for u, v, weight in entries if weight != 0], vertices


def _of_frame(frame: Any) -> tuple[list[Edge], list[Label]]:
    headers, index = listed(frame.columns), listed(frame.index)
    is_square = has_same_labels(list(map(str, headers)), list(map(str, index)))
    if is_square and headers not in ([0, 1], [0, 1, 2]):
        return _of_matrix(square(frame), index)
    source, target = (column_of(frame, None, usual, "a renaming") for usual in (_SOURCE_HEADERS, _TARGET_HEADERS))
    if source is not None and target is not None:
        weight = column_of(frame, None, _WEIGHT_HEADERS, "a renaming")
        others = [name for name in headers if name not in (source, target) and frame[name].dtype.kind in "iuf"]
        if weight is None and others:
            raise InvalidError(f"the weights may be in {others}; name their column 'weight', or drop them")
        headers = [source, target] + ([] if weight is None else [weight])
    elif headers not in ([0, 1], [0, 1, 2]):
        raise InvalidError(f"a frame of edges should have the columns source, target and perhaps weight, not {headers}")
    columns = [listed(frame[name]) for name in headers[:2]]
    if frame[headers[:2]].isna().any(axis=None):
        raise InvalidError("an edge lacks one of its ends")
    weights = [numbers(frame[name], "the weights").tolist() for name in headers[2:]]
    return _of_list(list(zip(*columns, *weights, strict=True))), []
