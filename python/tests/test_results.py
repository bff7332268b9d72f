import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from conftest import command

import setpart


def assert_same_row(result, row):
    assert list(result.to_dict()) == list(row)
    for name, value in result.to_dict().items():
        if isinstance(value, float):
            assert name.endswith("seconds") or value == pytest.approx(float(row[name]), rel=1e-9, abs=1e-6), name
        else:
            assert ("" if value is None else str(value)) == row[name], name


@pytest.mark.parametrize("method", ["bound", "solve"])
def test_a_result_is_the_row_of_the_command(method):
    result = getattr(setpart, method)(setpart.read("datasets/crew-60.txt"), relaxation="lp-dnn", seed=3)
    assert_same_row(result, command(method, "datasets/crew-60.txt", "--relaxation", "lp-dnn", "--seed", 3)[0])


def test_the_airline_files_give_the_rows_of_the_command(data):
    paths = sorted((data / "airline").glob("sppnw*"))
    for path, row in zip(paths, command("bound", *paths), strict=True):
        assert_same_row(setpart.bound(setpart.read(path)), row)
    assert setpart.bound(setpart.read(data / "airline/sppnw41.txt")).integer_bound == 11307


def test_the_duals_and_values_solve_the_lp():
    instance = setpart.read("datasets/crew-60.txt")
    result = setpart.bound(instance, relaxation="lp")
    assert result.lp_duals.sum() == pytest.approx(result.lp_bound) == instance.costs @ result.lp_values
    assert instance.to_matrix() @ result.lp_values == pytest.approx(1)
    assert result.reduced_costs == pytest.approx(instance.costs - instance.to_matrix().T @ result.lp_duals)
    assert result.reduced_costs.min() > -1e-6


def test_the_command_verifies_what_python_saves_and_the_other_way(triangle):
    result = pickle.loads(pickle.dumps(setpart.solve(triangle)))
    triangle.save("t.mps")
    result.certificate.save("ours.cert.gz")
    result.save_schedule("t.csv")
    assert command("verify", "t.mps", "--certificate", "ours.cert.gz", "--solution", "t.csv")[0]["status"] == "optimal"
    assert triangle.check(triangle.read_schedule("t.csv")) == triangle.check(result.schedule) == 21

    command("bound", "t.mps", "--relaxation", "lp", "--certificate", "theirs.cert")
    certificate = setpart.Certificate.read("theirs.cert")
    assert certificate.verify(triangle) == pytest.approx(16.5)
    for other in [triangle.with_columns([["a", "b", "c"]], [1]), setpart.Graph([(0, 1)])]:
        with pytest.raises(setpart.RejectedError):
            certificate.verify(other)


def test_a_start_goes_by_name_and_is_checked(triangle):
    assert setpart.bound(triangle, start=["ab", "c"], time_limit=0).upper_bound <= 24
    with pytest.raises(setpart.RejectedError, match="row c is not covered"):
        setpart.solve(triangle, start=["ab"])


def test_an_infeasible_instance_has_no_schedule():
    instance = setpart.Instance.from_lists([["a", "b"], ["b", "c"]], 1)
    result = setpart.solve(instance)
    assert (result.status, result.bound, result.selected, result.schedule) == ("infeasible", None, None, None)
    assert result.certificate.verify(instance) is None
    with pytest.raises(setpart.InvalidError, match="no schedule"):
        result.save_schedule("none.csv")


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"relaxation": "qp"}, ValueError, "one of lp-sdp, lp, "),
        ({"time_limit": -1}, ValueError, "time_limit should be"),
        ({"time_limit": np.nan}, ValueError, "time_limit should be"),
        ({"threads": 0}, ValueError, "at least 1"),
        ({"presolve": "no"}, ValueError, "True or False"),
        ({"blocks": [1]}, ValueError, "block"),
        ({"memory_limit": 10}, MemoryError, "memory limit"),
        ({"timelimit": 1}, TypeError, "time_limit"),
        ({"on_progress": True}, TypeError, "a function"),
    ],
)
def test_a_bad_option_is_refused_with_the_cause(triangle, options, error, cause):
    with pytest.raises(error, match=cause):
        setpart.bound(triangle, **options)


def test_frames_notebooks_and_reports(triangle, tmp_path):
    triangle.name = "<b>&"
    results = [setpart.bound(triangle, relaxation=relaxation) for relaxation in ["lp", "lp-dnn"]]
    frame = setpart.to_frame(results)
    assert frame.integer_bound.tolist() == [17, 21]
    pd.testing.assert_frame_equal(results[0].to_frame(), frame[:1])
    assert results[1].schedule_frame().values.tolist() == [["bc", 1, 11, ["b", "c"]], ["a", 1, 10, ["a"]]]
    assert "optimal" in repr(results[1]) and "<td>b, c</td>" in results[1]._repr_html_()

    page = setpart.report(results, "report.html")
    assert page == (tmp_path / "report.html").read_text() and "<svg" in page
    for html in [page, results[1]._repr_html_(), triangle._repr_html_()]:
        assert "&lt;b&gt;&amp;" in html and "<b>&" not in html
    frame.to_csv("results.csv", index=False)
    command("report", "results.csv", "--output", "theirs.md")
    tables, answers = (tmp_path / "theirs.md").read_text().split("## Each instance")
    ours = setpart.report(results, "ours.md")
    assert ours.startswith(tables + "## Bound against time") and ours.endswith(answers)
    with pytest.warns(setpart.SetpartWarning):
        setpart.report(results, known_optima={"<b>&": 20})


def test_an_assignment_keeps_flows_and_distances_apart(tmp_path):
    flows, distances = np.random.default_rng(0).integers(0, 9, (2, 5, 5))
    np.savetxt("five.dat", np.vstack([flows, distances]), fmt="%d", header="5", comments="")
    problem = pickle.loads(pickle.dumps(setpart.Assignment.read("five.dat")))
    assert (problem.flows == flows).all() and (problem.distances == distances).all()
    result = setpart.qap(problem)
    assert_same_row(result, command("qap", "five.dat")[0])
    places = list(result.solution.values())
    assert (flows * distances[np.ix_(places, places)]).sum() == result.upper_bound
    assert result.certificate.verify(problem) == result.bound


def test_graph_problems_answer_by_the_names_of_the_vertices():
    grid = nx.grid_2d_graph(2, 4)
    graph = pickle.loads(pickle.dumps(setpart.Graph(grid.edges(data="weight", default=1), grid.nodes)))
    result = setpart.graph.partition(graph, [4, 4])
    assert result.integer_bound == nx.cut_size(grid, [v for v, part in result.solution.items() if part]) == 2
    assert result.certificate.verify(graph) == result.bound
    assert setpart.graph.min_cut(graph, [3, 3, 2]).upper_bound == 0

    nx.write_edgelist(nx.convert_node_labels_to_integers(grid, 1), "grid.edges")
    result = setpart.graph.separator(setpart.Graph.read("grid.edges", input_format="edges"))
    assert_same_row(result, command("graph", "separator", "grid.edges")[0])


def test_cuts_cliques_and_qubos_agree_with_enumeration():
    karate = nx.karate_club_graph()
    graph = setpart.Graph(karate.edges(data="weight"), karate.nodes)
    cut = setpart.graph.max_cut(graph, exact=True)
    side = [vertex for vertex, part in cut.solution.items() if part]
    assert (cut.status, cut.sense, cut.upper_bound) == ("optimal", "max", nx.cut_size(karate, side, weight="weight"))
    assert setpart.graph.theta(graph, complement=True).upper_bound == max(map(len, nx.find_cliques(karate)))

    matrix = np.random.default_rng(0).integers(-9, 9, (8, 8))
    values = [x @ matrix @ x for x in (np.arange(256)[:, None] >> np.arange(8)) & 1]
    problem = pickle.loads(pickle.dumps(setpart.Qubo(matrix, "abcdefgh")))
    for maximize, best in [(False, min(values)), (True, max(values))]:
        result = setpart.qubo(problem, maximize=maximize, exact=True)
        x = np.array([result.solution[name] for name in "abcdefgh"])
        assert result.integer_bound == x @ matrix @ x == best
        assert result.certificate.verify(problem) == result.bound
