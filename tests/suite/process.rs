//! The command in a shell: signals, pipes, descriptors and links.

use std::io::{BufRead, BufReader, Lines};
use std::process::{Child, ChildStderr};

use crate::support::{Row, Scratch, TRIANGLE, rows_of};

const BATCH: &str = "setpart bound triangle --relaxation lp,lp-sdp,dnn";

/// A run on the instance `big` that never converges.
struct LongRun {
    child: Child,
    log: Lines<BufReader<ChildStderr>>,
}

impl LongRun {
    /// Returns once the log has shown `stage`.
    fn start(scratch: &Scratch, prefix: &str, options: &str, stage: &str) -> Self {
        scratch
            .run("setpart generate blocks --blocks 40 -o big")
            .text();
        let run = "setpart bound big --no-presolve --solver admm --tolerance 1e-13 --verbose";
        let mut child = scratch
            .command(&format!("{prefix} {run} {options}"))
            .spawn()
            .unwrap();
        let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
        log.find(|line| line.as_ref().unwrap().contains(stage))
            .unwrap()
            .unwrap();
        Self { child, log }
    }

    fn row_after(self, scratch: &Scratch, signal: &str) -> Row {
        scratch
            .run(&format!("kill -{signal} {}", self.child.id()))
            .text();
        self.log.for_each(drop);
        let ended = self.child.wait_with_output().unwrap();
        assert_eq!(ended.status.code(), Some(0));
        rows_of(&String::from_utf8(ended.stdout).unwrap()).remove(0)
    }
}

/// The status of a long run that gets `signal` once its log has shown `stage`.
fn status_after(prefix: &str, signal: &str, stage: &str) -> String {
    let scratch = Scratch::new();
    let run = LongRun::start(&scratch, prefix, "--iteration-limit 300", stage);
    run.row_after(&scratch, signal)["status"].clone()
}

#[test]
fn ctrl_c_ends_with_a_row_and_a_certificate() {
    let (scratch, prefix) = (Scratch::new(), "exec env --default-signal=INT");
    let run = LongRun::start(&scratch, prefix, "--certificate proof", "admm");
    let row = run.row_after(&scratch, "INT");
    assert_eq!(row["status"], "interrupted");
    assert_eq!(
        scratch.run("setpart verify big --certificate proof").row()["bound"],
        row["bound"]
    );
}

#[test]
fn an_ignored_signal_stays_ignored() {
    assert_ne!(status_after("exec nohup", "HUP", "admm"), "interrupted");
    assert_ne!(
        status_after("trap '' INT; exec", "INT", "admm"),
        "interrupted"
    );
}

#[test]
fn any_other_ends_the_run_with_a_row_both_before_and_after_metis() {
    for stage in [" lp ", "admm"] {
        assert_eq!(status_after("exec nohup", "TERM", stage), "interrupted");
    }
}

#[test]
fn a_pipe_gets_every_row_of_a_batch_once() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let readers = "mkfifo rows trace; cat rows > rows.json & cat trace > trace.csv &";
    scratch
        .run(&format!(
            "{readers} timeout 60 {BATCH} -o rows --trace trace --format json && wait"
        ))
        .text();
    let rows: Vec<serde_json::Value> = serde_json::from_str(&scratch.read("rows.json")).unwrap();
    let trace = rows_of(&scratch.read("trace.csv"));
    assert_eq!(
        (
            rows.len(),
            trace.iter().filter(|point| point["stage"] == "end").count()
        ),
        (3, 3)
    );
    assert!(trace.iter().all(|point| point["instance"] == "triangle"));
}

#[test]
fn the_standard_streams_lose_nothing_under_any_name() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    scratch.run("ln -s /dev/stdout link").text();
    for path in [
        "/dev/stdout",
        "/dev/stderr",
        "/dev/fd/1",
        "/proc/self/fd/2",
        "link",
        "log",
    ] {
        let line = format!(
            "{{ echo before; setpart solve triangle --solution {path}; echo after; }} > log 2>&1"
        );
        scratch.run(&line).text();
        let log = scratch.read("log");
        let starts: Vec<&str> = log
            .lines()
            .map(|line| line.split(',').next().unwrap())
            .collect();
        assert_eq!(
            [&starts[..2], &starts[4..]].concat(),
            ["before", "column", "instance", "triangle", "after"],
            "{path}"
        );
    }
    scratch
        .run(&format!("{BATCH} -o /dev/stderr 2> log"))
        .text();
    assert_eq!(rows_of(&scratch.read("log")).len(), 3);
}

#[test]
fn a_link_is_followed_even_to_a_file_that_is_yet_to_be() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let links = "mkdir folder; ln -s real folder/inner; ln -s folder/inner outer";
    let rows = scratch
        .run(&format!(
            "{links}; {BATCH} -o outer && test -L outer -a -L folder/inner && cat folder/real"
        ))
        .rows();
    assert_eq!(rows.len(), 3);
    scratch
        .run(&format!("ln -s loop loop; {BATCH} -o loop"))
        .assert_fails(1, "symbolic links");
}

/// A thread that could run METIS's handler would crash in it.
#[test]
fn only_the_main_thread_can_get_a_signal() {
    let scratch = Scratch::new();
    let mut run = LongRun::start(&scratch, "exec", "", "admm");
    let masks = scratch
        .run(&format!(
            "cd /proc/{0}/task; grep -h SigBlk $(ls | grep -vx {0} | sed 's|$|/status|')",
            run.child.id()
        ))
        .output;
    run.child.kill().unwrap();
    run.child.wait().unwrap();
    let blocks_sigterm =
        |line: &str| u64::from_str_radix(line[7..].trim(), 16).unwrap() >> 14 & 1 == 1;
    assert!(
        masks.lines().count() > 1 && masks.lines().all(blocks_sigterm),
        "{masks}"
    );
}

#[test]
fn a_command_with_nothing_to_show_dies_of_the_signal() {
    let line = "mkfifo pipe; setpart export pipe --to mps & exec 3> pipe; kill -TERM $!; wait $!";
    assert_eq!(Scratch::new().run(line).code, 128 + 15);
}
