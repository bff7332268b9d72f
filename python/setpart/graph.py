"""Bounds and solutions for problems on a graph.

Each takes the limits and the solver's options of `setpart.bound`. For `partition`, `min_cut` and `separator`,
`relaxation` is `"dnn"` (the default) or `"sdp"`, and `symmetry=False` turns symmetry reduction off.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, TypedDict, Unpack

from . import _native
from ._edges import edges_of
from ._files import Source, about, content_of, name_of, paths_of, warn_of
from ._labels import Label, Positions, in_order, listed
from ._records import QuadraticResult, quadratic_run
from ._waiting import AssignmentOptions, CutOptions, EngineOptions, check_keywords, wait
from .errors import InvalidError

__all__ = ["Graph", "max_cut", "min_cut", "partition", "separator", "theta"]


class GraphReadOptions(TypedDict, total=False):
    """What overrides the reader's own detection."""

    input_format: Literal["metis", "dimacs", "matrix-market", "edges", "adjacency", "sdpa"] | None
    first_line: Literal["header", "counts", "edge"] | None
    weight_column: str | None
    sheet: str | None
    encoding: str | None


class Graph:
    """An undirected graph with weights."""

    # The file that it was read from, which no output may replace.
    _inputs: tuple[str, ...] = ()

    def __init__(self, edges: Any, vertices: Iterable[Hashable] | None = None, *, name: str = "graph") -> None:
        """Takes a list of edges, each as two vertices and perhaps a weight, or a graph in another usual form.

        Those are a NetworkX graph or its `edges`, a dict from pairs to weights or from vertices to their neighbours, a
        frame with `source`, `target` and perhaps `weight`, and an adjacency matrix as a frame or in SciPy's forms.

        `vertices` lists them all, in order. Without it, they are those that occur. A loop is dropped. An edge may come
        twice if its weight is the same, and then counts once, with a warning. A multigraph's parallel edges add up.
        """
        given, own = edges_of(edges)
        self.name = name
        self.vertices: Sequence[Label] = tuple(
            dict.fromkeys([*own, *(end for edge in given for end in edge[:2])])
            if vertices is None
            else listed(vertices)
        )
        find = Positions(self.vertices, "vertex")
        numbered = [(find[u], find[v], weight) for u, v, weight in given]
        self._native = _native.Graph(len(self.vertices), numbered)

    @staticmethod
    def read(source: Source, **options: Unpack[GraphReadOptions]) -> "Graph":
        """Reads METIS, DIMACS, Matrix Market, or a list or table of edges. The content tells which."""
        check_keywords(options, GraphReadOptions)
        settings: dict[str, Any] = dict(options)
        settings["graph_format"] = settings.pop("input_format", None)
        with about(source):
            native, notes = wait(_native.Graph.read(content_of(source), settings))
        warn_of(notes)
        graph = Graph.__new__(Graph)
        graph.name, graph.vertices, graph._native = name_of(source), tuple(native.names()), native
        graph._inputs = paths_of(source)
        return graph

    @property
    def edges(self) -> list[tuple[Label, Label, float]]:
        """Each edge once, with its weight."""
        return [(self.vertices[u], self.vertices[v], weight) for u, v, weight in self._native.edges()]

    def __repr__(self) -> str:
        return f"<Graph {self.name}: {len(self.vertices)} vertices, {len(self.edges)} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Graph, (self.edges, self.vertices), {"name": self.name}


def _sizes(sizes: Sequence[int]) -> list[int]:
    if isinstance(sizes, Mapping):
        raise InvalidError("sizes should be a list with the size of each part, but got a dict")
    return in_order(sizes, "sizes")


def partition(graph: Graph, sizes: Sequence[int], **options: Unpack[AssignmentOptions]) -> QuadraticResult:
    """Bounds the least weight of the edges between parts of the given `sizes`."""
    check_keywords(options, AssignmentOptions)
    return quadratic_run(partial(graph._native.partition, _sizes(sizes)), options, graph, graph.vertices)


def min_cut(graph: Graph, sizes: Sequence[int], **options: Unpack[AssignmentOptions]) -> QuadraticResult:
    """The same as `partition`, but the edges of the last part are free."""
    check_keywords(options, AssignmentOptions)
    return quadratic_run(partial(graph._native.min_cut, _sizes(sizes)), options, graph, graph.vertices)


def separator(graph: Graph, **options: Unpack[AssignmentOptions]) -> QuadraticResult:
    """Bounds the fewest vertices whose removal leaves two balanced sides with no edge between them.

    The sides are parts 0 and 1, and the separator is part 2.
    """
    check_keywords(options, AssignmentOptions)
    return quadratic_run(graph._native.separator, options, graph, graph.vertices)


def max_cut(graph: Graph, **options: Unpack[CutOptions]) -> QuadraticResult:
    """Proves a bound on the heaviest cut, and looks for one.

    `relaxation` is `"triangle"` (the default), `"sdp"` or `"edge"`. `exact=True` branches until the cut is proven
    optimal, and `search_time` looks for better cuts for at least so many seconds. `solver` may also be `"low-rank"`,
    `"spectral-bundle"` or `"bundle"`.
    """
    check_keywords(options, CutOptions)
    return quadratic_run(graph._native.max_cut, options, graph, graph.vertices)


def theta(graph: Graph, *, complement: bool = False, **options: Unpack[EngineOptions]) -> QuadraticResult:
    """Proves Lovász's number, which no stable set exceeds. The solution has a 1 for each vertex of a large one.

    With `complement`, it bounds and seeks cliques.
    """
    check_keywords(options, EngineOptions)
    return quadratic_run(partial(graph._native.theta, complement), options, graph, graph.vertices)
