"""Threads, signals, the exit and other packages' copies of HiGHS."""

import signal
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import COMMAND

import setpart

# No test waits this long unless it has failed.
PATIENCE = 120
OURS = "import setpart; assert setpart.solve(setpart.read('datasets/blocks-6.txt')).status == 'optimal'\n"
PEERS = {
    "highspy": """
import highspy
h = highspy.Highs(); h.silent(); x = h.addIntegral(0, 9); h.addConstr(2 * x <= 7); h.maximize(x)
assert h.val(x) == 3
""",
    "ortools": """
from ortools.math_opt.python import mathopt
m = mathopt.Model(); x = m.add_integer_variable(lb=0, ub=9); m.add_linear_constraint(2 * x <= 7); m.maximize(x)
assert mathopt.solve(m, mathopt.SolverType.HIGHS).objective_value() == 3
""",
}


def assert_ends_cleanly(process, output=""):
    assert (*process.communicate(timeout=PATIENCE), process.returncode) == (output, "", 0)


@pytest.mark.parametrize("peer", PEERS)
@pytest.mark.parametrize("is_first", [True, False])
def test_it_shares_a_process_with_another_copy_of_highs(python, peer, is_first):
    assert_ends_cleanly(python(2 * (OURS + PEERS[peer] if is_first else PEERS[peer] + OURS)))


def test_two_threads_get_what_one_gets():
    instances = [setpart.read(f"datasets/{name}") for name in ["crew-60.txt", "blocks-6.txt"]] * 3

    def solved(instance):
        result = setpart.solve(instance)
        return result.status, result.bound, result.selected

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solved, instances)) == list(map(solved, instances))


def test_another_thread_runs_meanwhile_and_can_stop_it(hard_file):
    instance, started, stop = setpart.read(hard_file), threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        options = {"time_limit": PATIENCE, "stop": stop, "on_progress": lambda news: news.bound and started.set()}
        future = pool.submit(setpart.solve, instance, **options)
        assert started.wait(PATIENCE)
        stop.set()
    assert future.result().status == "interrupted"
    assert future.result().certificate.verify(instance) == future.result().bound


def test_progress_comes_in_the_calling_thread_and_an_exception_there_keeps_the_result(hard_file):
    heard = []

    def listen(news):
        heard.append((threading.current_thread(), news.bound))
        if news.bound is not None:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError) as caught:
        setpart.bound(setpart.read(hard_file), time_limit=PATIENCE, on_progress=listen)
    assert {thread for thread, _ in heard} == {threading.current_thread()}
    assert caught.value.result.status == "interrupted" and caught.value.result.bound >= heard[-1][1]


@pytest.mark.parametrize("method", ["bound", "solve"])
def test_ctrl_c_raises_and_the_process_exits_cleanly(python, hard_file, method):
    code = f"""
import sys, setpart
def tell(news, told=[]):
    if news.seconds > 1 and not told:
        told.append(print("running", flush=True))
try:
    setpart.{method}(setpart.read(sys.argv[1]), time_limit={PATIENCE}, on_progress=tell)
except KeyboardInterrupt as interrupt:
    print(interrupt.result.status)
"""
    process = python(code, hard_file)
    assert process.stdout.readline() == "running\n"
    process.send_signal(signal.SIGINT)
    assert_ends_cleanly(process, "interrupted\n")


def test_a_daemon_thread_may_return_from_a_native_wait_while_python_shuts_down(python):
    code = """
import os, threading, time, setpart
class SlowToFree:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)
os.mkfifo("silent")
threading.Thread(target=setpart.read, args=["silent"], daemon=True).start()
writer = os.open("silent", os.O_WRONLY)
last = SlowToFree()
"""
    assert_ends_cleanly(python(code))


def test_the_process_exits_cleanly_while_a_daemon_thread_solves(python, hard_file):
    code = """
import sys, threading, setpart
running = threading.Event()
options = {"time_limit": 300, "on_progress": lambda news: news.seconds > 1 and running.set()}
threading.Thread(target=setpart.solve, args=[setpart.read(sys.argv[1])], kwargs=options, daemon=True).start()
running.wait()
"""
    assert_ends_cleanly(python(code, hard_file))


def test_the_command_has_its_exit_codes_and_ends_an_interrupted_run_with_a_row(spawn, hard_file):
    assert subprocess.run([COMMAND, "bound", "absent"], capture_output=True, check=False).returncode == 1
    assert subprocess.run([COMMAND, "--absent"], capture_output=True, check=False).returncode == 2
    process = spawn(COMMAND, "bound", hard_file, "--verbose")
    process.stderr.readline()
    process.send_signal(signal.SIGINT)
    output, messages = process.communicate(timeout=PATIENCE)
    assert ",interrupted," in output and "Traceback" not in messages


def test_a_forked_child_verifies_and_solves(python):
    code = """
import os, sys, setpart
wide = setpart.Instance.from_lists([[j % 50] for j in range(40000)], range(40000))
ring = setpart.Graph([(u, (u + 1) % 12) for u in range(12)])
def work():
    for problem, result in [
        (wide, setpart.bound(wide, relaxation="lp")),
        (ring, setpart.graph.partition(ring, [6, 6])),
        (ring, setpart.graph.theta(ring)),
    ]:
        assert result.certificate.verify(problem) == result.bound
    assert setpart.solve(setpart.read("datasets/blocks-6.txt")).status == "optimal"
work()
if os.fork() == 0:
    work()
    os._exit(0)
print(os.wait()[1])
"""
    assert_ends_cleanly(python(code), "0\n")
