"""Every argument that takes a collection reads the usual ones properly, or refuses them."""

import io
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT

import setpart
from setpart import Constraint, Graph, Instance, InvalidError, SetpartWarning

MISREADS = ROOT / "tests/misreads"


def test_a_series_whose_default_index_has_the_names_goes_by_them_and_says_so():
    costs = pd.Series({0: 50, 1: 4})
    for names in [[1, 0], ["1", "0"]]:
        with pytest.warns(SetpartWarning, match="by its index") as caught:
            instance = Instance.from_lists(
                dict(zip(names, [["a"], ["b"]], strict=True)), costs, constraints=[Constraint(costs)]
            )
        assert instance.costs.tolist() == instance.to_matrix().toarray()[2].tolist() == [4, 50]
        assert caught[0].filename == __file__
    assert Instance.from_lists({1: ["a"], 2: ["b"]}, costs).costs.tolist() == [50, 4]
    with pytest.warns(SetpartWarning, match="by position"):
        assert Instance.from_matrix([[1, 1]], costs[::-1]).costs.tolist() == [4, 50]


def test_frames_are_read_as_the_command_reads_their_files():
    for name, options in [
        ("frame-lists-names.csv", {}),
        ("dated-flights.csv", {"task_column": "date+flight"}),
        ("depot-source-sink.csv", {"ignore_task": ["Source", "Sink"]}),
        ("depot-both-ends.csv", {"ignore_task": 0, "task_column": "stops"}),
    ]:
        ours, theirs = (
            Instance.from_frame(pd.read_csv(MISREADS / name), **options),
            setpart.read(MISREADS / name, **options),
        )
        assert ours.row_names == theirs.row_names
        assert setpart.solve(ours).fingerprint == setpart.solve(theirs).fingerprint
    with pytest.warns(SetpartWarning, match="duties"):
        Instance.from_frame(pd.read_csv(MISREADS / "nested-duties.csv"))
    with pytest.raises(setpart.InvalidError, match="ignore_task"):
        Instance.from_frame(pd.read_csv(MISREADS / "depot-source-sink.csv"))


def test_names_in_another_order_reorder_a_frame_or_a_dict():
    frame = pd.DataFrame([[1, 0], [1, 1]], index=["a", "b"], columns=["P", "Q"])
    for instance in [
        Instance.from_matrix(frame, [2, 1], task_names=["b", "a"], column_names=["Q", "P"]),
        Instance.from_lists({"P": ["a", "b"], "Q": ["b"]}, [2, 1], task_names=["b", "a"], column_names=["Q", "P"]),
        Instance.from_lists({"Q": ["b"]}, 2, task_names=["b", "a"]).with_columns(frame[["P"]], 1),
        Instance.from_lists({"Q": ["b"]}, 2, task_names=["b", "a"]).with_columns({"P": frame.P}, 1),
    ]:
        assert (instance.column_names, instance.to_matrix().toarray().tolist()) == (("Q", "P"), [[1, 1], [0, 1]])


def test_duals_and_blocks_go_by_name(triangle):
    duals = {"c": 3, "b": 2, "a": 1}
    for given in [duals, pd.Series(duals)]:
        assert triangle.reduced_costs(given).tolist() == triangle.reduced_costs([1, 2, 3]).tolist()
    blocks = {"ac": 1, "bc": 1, "ab": 1}
    for given in [blocks, pd.Series(blocks)]:
        assert setpart.bound(triangle, blocks=given, presolve=False).lifted_columns == 3


def test_every_form_of_schedule_has_the_same_cost(triangle):
    result = setpart.solve(triangle)
    flags = pd.Series([False, True, False, True, False, False], index=triangle.column_names)
    frame = result.schedule_frame()
    for schedule in [frame, frame["column"], flags, flags.to_numpy(), flags * 0.9999999997, {"a", "bc"}]:
        assert triangle.check(schedule) == 21
    numbered = Instance.from_matrix([[1, 0, 1], [0, 1, 1]], [1, 2, 7])
    assert [numbered.check(pd.Series(values)) for values in [[2], [0, 0, 1], [1, 1, 0]]] == [7, 7, 3]


def weighted():
    graph = nx.Graph()
    graph.add_weighted_edges_from([((0, 0), (0, 1), 5), ((0, 1), (1, 1), 3), ((0, 0), (1, 1), 1)])
    graph.add_edge((1, 1), (2, 2))
    return graph


GRAPHS = {
    "graph": lambda g: g,
    "edges": lambda g: g.edges,
    "data": lambda g: g.edges(data=True),
    "adjacency": lambda g: g.adj,
    "dict of dicts": nx.to_dict_of_dicts,
    "dict": lambda g: {(u, v): w for u, v, w in g.edges(data="weight", default=1)},
    "series": lambda g: pd.Series({(u, v): w for u, v, w in g.edges(data="weight", default=1)}),
    "edge frame": lambda g: nx.to_pandas_edgelist(g).fillna(1)[["weight", "target", "source"]],
    "unnamed frame": lambda g: pd.DataFrame(list(g.edges(data="weight", default=1))),
    "matrix frame": lambda g: nx.to_pandas_adjacency(nx.convert_node_labels_to_integers(g)).iloc[:, ::-1],
    "sparse": nx.to_scipy_sparse_array,
    "multigraph": lambda g: nx.MultiGraph([(u, v) for u, v, w in g.edges(data="weight", default=1) for _ in range(w)]),
}


@pytest.mark.parametrize("form", GRAPHS)
def test_every_form_of_graph_has_the_same_cut(form):
    graph = Graph(GRAPHS[form](weighted()))
    assert (len(graph.vertices), setpart.graph.max_cut(graph, exact=True).upper_bound) == (4, 9)


def test_a_graph_keeps_lone_vertices_and_names_its_doubts():
    assert Graph(nx.empty_graph(3)).vertices == Graph({0: [], 1: [2]}).vertices == (0, 1, 2)
    with pytest.warns(SetpartWarning, match="listed twice"):
        assert Graph([(0, 1), (1, 0)]).edges == [(0, 1, 1)]
    for given, cause in [
        (np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), "adjacency matrix"),
        ([{"source": 0, "target": 1}], "two vertices"),
        ([(0, 1, None)], "should be a number"),
        (pd.DataFrame({"source": [0], "target": [1], "km": [3]}), "weights may be in"),
        (pd.DataFrame({"x": [0], "y": [1]}), "source, target"),
    ]:
        with pytest.raises(InvalidError, match=cause):
            Graph(given)
    with pytest.raises(InvalidError, match="sizes"):
        setpart.graph.partition(Graph([(0, 1), (1, 2)]), {1: 2, 2: 1})


def test_square_frames_are_aligned_and_a_qubo_keeps_its_offset():
    frame = pd.DataFrame([[-1, 4], [0, -2]], index=["x", "y"], columns=["x", "y"])
    terms = {("x", "x"): -1, ("x", "y"): 4, ("y", "y"): -2}
    assert setpart.Qubo(frame[["y", "x"]], ["y", "x"]).terms == setpart.Qubo(frame.stack()).terms == terms
    assert setpart.Assignment(frame[["y", "x"]], frame).flows.tolist() == frame.values.tolist()
    for problem in [setpart.Qubo(terms, offset=7), setpart.Qubo.read(io.StringIO("# offset 7\n1 1\n1 1 -2\n"))]:
        assert setpart.qubo(pickle.loads(pickle.dumps(problem))).upper_bound == 5


def test_a_report_tells_unnamed_instances_and_labels_apart(triangle):
    results = [setpart.solve(Instance.from_lists([["a"]], [cost])) for cost in (1, 2)]
    with pytest.warns(SetpartWarning, match="different models"):
        assert "on 2 of 2 instances" in setpart.report(results)
    labelled = setpart.solve(triangle, label="May")
    assert "triangle (May)" in setpart.report(labelled, known_optima=pd.Series({"triangle": 21.0}))


def test_highs_and_scip_read_awkward_names_as_we_do():
    import highspy
    import pyscipopt

    names = [
        "$a",
        "*b",
        "RHS",
        "RANGES",
        "BOUND",
        "MARKER",
        "'MARKER'",
        "NAME",
        "OBJSENSE",
        "MAX",
        "COST",
        "ENDATA",
        "7",
    ]
    Instance.from_lists({name: [name] for name in names}, range(1, len(names) + 1)).save("odd.mps")
    highs, scip = highspy.Highs(), pyscipopt.Model()
    highs.silent(), highs.readModel("odd.mps"), highs.run()
    scip.hideOutput(), scip.readProblem("odd.mps"), scip.optimize()
    assert highs.getObjectiveValue() == scip.getObjVal() == sum(range(len(names) + 1))
