"""Runs one peer on one file, in a process of its own, and prints what it found as JSON."""

import json
import math
import sys
import time
from pathlib import Path

import numpy as np
import pyscipopt
import scs
from scipy import sparse

THREADS = 2


def highs(path: str, mode: str, limit: str) -> dict[str, float | bool]:
    """HiGHS on an MPS file: its MIP at gap 0, or only the root node."""
    import highspy  # OR-Tools brings its own HiGHS, and one process cannot load both.

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", THREADS)
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", float(limit))
    if mode == "root":
        solver.setOptionValue("mip_max_nodes", 1)
    started = time.perf_counter()
    solver.readModel(path)
    solver.run()
    seconds = time.perf_counter() - started
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    info = solver.getInfo()
    return {"value": info.mip_dual_bound, "seconds": seconds, "solved": solved, "best": info.objective_function_value}


def scip(path: str, mode: str, limit: str) -> dict[str, float | bool]:
    """SCIP on an MPS file: to the end, or only the root node with its restarts."""
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParam("limits/time", float(limit))
    if mode == "root":
        model.setParam("limits/nodes", 1)
    started = time.perf_counter()
    model.readProblem(path)
    model.optimize()
    seconds = time.perf_counter() - started
    best = model.getPrimalbound() if model.getNSols() else math.inf
    return {"value": model.getDualbound(), "seconds": seconds, "solved": model.getStatus() == "optimal", "best": best}


def cp_sat(path: str, _mode: str, limit: str) -> dict[str, float | bool]:
    """CP-SAT on an MPS file, which it scales to whole numbers itself."""
    from ortools.linear_solver.python import model_builder

    model, solver = model_builder.Model(), model_builder.Solver("sat")
    solver.set_time_limit_in_seconds(float(limit))
    solver.set_solver_specific_parameters(f"num_workers:{THREADS}")
    started = time.perf_counter()
    model.import_from_mps_file(path)
    status = solver.solve(model)
    seconds = time.perf_counter() - started
    solved = status == model_builder.SolveStatus.OPTIMAL
    if not solved and status != model_builder.SolveStatus.FEASIBLE:
        return {"value": -math.inf, "seconds": seconds, "solved": False}
    return {"value": solver.best_objective_bound, "seconds": seconds, "solved": solved, "best": solver.objective_value}


def read_sdpa(path: str) -> tuple[sparse.csc_matrix, np.ndarray, np.ndarray, int, list[int]]:
    """The columns vec(F_i), vec(F_0), the costs, the diagonal block's length, and the orders.

    Vectors are in SCS's order: the diagonal block, then each lower triangle, scaled.
    """
    lines = Path(path).read_text().splitlines()[1:]
    sizes = [int(word) for word in lines[2].split()]
    orders, diagonal = [size for size in sizes if size > 0], max(-sizes[-1], 0)
    costs = np.array(lines[3].split(), dtype=float)
    table = np.loadtxt(lines[4:], ndmin=2)
    matrix, block, p, q = (table[:, k].astype(int) - int(k > 0) for k in range(4))
    starts = np.cumsum([diagonal] + [n * (n + 1) // 2 for n in orders])
    order = np.array([*orders, 0])[block]
    place = np.where(order == 0, p, starts[block] + p * (2 * order + 1 - p) // 2 + q - p)
    values = table[:, 4] * np.where(p == q, 1.0, np.sqrt(2.0))
    stacked = sparse.csc_matrix((values, (place, matrix)), shape=(starts[-1], len(costs) + 1))
    return stacked[:, 1:], stacked[:, 0].toarray().ravel(), costs, diagonal, orders


def scs_on_sdpa(path: str, accuracy: str, limit: str) -> dict[str, float | bool]:
    """SCS on an SDPA file. Opposite inequalities go into its cone of equations."""
    matrices, constant, costs, diagonal, orders = read_sdpa(path)
    rows = matrices.tocsr()
    equations = 0
    while equations + 1 < diagonal and not (rows[equations] + rows[equations + 1]).count_nonzero():
        equations += 2
    kept = np.r_[0:equations:2, equations : rows.shape[0]]
    data = {"A": -rows[kept].tocsc(), "b": -constant[kept], "c": costs}
    cone = {"z": equations // 2, "l": diagonal - equations, "s": orders}
    return run_scs(data, cone, float(accuracy), float(limit))


def scs_on_qap(path: str, accuracy: str, limit: str) -> dict[str, float | bool]:
    """SCS on the DNN relaxation of a QAP, stated on the face in its sparse Kronecker basis."""
    numbers = np.array(Path(path).read_text().split(), dtype=float)
    n = int(numbers[0])
    flows, distances = numbers[1:].reshape(2, n, n)
    zero_sum = sparse.vstack([sparse.eye(n - 1), -np.ones((1, n - 1))])
    centre = sparse.csr_matrix(np.full((n * n, 1), 1.0 / n))
    basis = sparse.hstack([centre, sparse.kron(zero_sum, zero_sum)]).tocsr()
    order = basis.shape[1]

    # The variables are the scaled lower triangle of X, and Y = V X V'.
    low, high = np.triu_indices(order)
    weight = np.where(low == high, 0.5, np.sqrt(0.5))
    index = np.arange(len(low))
    unpack = sparse.csr_matrix(
        (np.r_[weight, weight], (np.r_[low * order + high, high * order + low], np.r_[index, index]))
    )
    entries = (sparse.kron(basis, basis) @ unpack).tocsr()
    p, q = np.triu_indices(n * n, 1)
    is_zero = (p // n == q // n) | (p % n == q % n)
    first = sparse.csr_matrix(([1.0], ([0], [0])), shape=(1, len(low)))
    position = p * n * n + q
    blocks = [first, entries[position[is_zero]], -entries[position[~is_zero]], -sparse.eye(len(low))]
    matrix = sparse.vstack(blocks).tocsc()
    rhs = np.r_[1.0, np.zeros(matrix.shape[0] - 1)]
    data = {"A": matrix, "b": rhs, "c": entries.T @ np.kron(flows, distances).ravel()}
    cone = {"z": 1 + int(is_zero.sum()), "l": int((~is_zero).sum()), "s": [order]}
    return run_scs(data, cone, float(accuracy), float(limit))


def run_scs(data: object, cone: object, accuracy: float, limit: float) -> dict[str, float | bool]:
    started = time.perf_counter()
    options = {"eps_abs": accuracy, "eps_rel": accuracy, "time_limit_secs": limit}
    info = scs.solve(data, cone, verbose=False, max_iters=10**7, **options)["info"]
    seconds = time.perf_counter() - started
    return {"value": info["pobj"], "seconds": seconds, "solved": info["status"] == "solved"}


def cp_sat_on_drivers(path: str, rules: str, limit: str) -> dict[str, float | bool]:
    from drivers import fewest_drivers

    return fewest_drivers(path, rules, limit)


if __name__ == "__main__":
    peers = {"highs": highs, "scip": scip, "cp-sat": cp_sat, "scs": scs_on_sdpa, "scs-qap": scs_on_qap}
    print(json.dumps((peers | {"cp-sat-drivers": cp_sat_on_drivers})[sys.argv[1]](*sys.argv[2:5])))
