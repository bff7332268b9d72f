//! Inputs that are too large, and outputs that fail.

use crate::support::{Scratch, TRIANGLE};

const SMALL_MACHINE: &str = "ulimit -v 2000000;";

#[test]
fn absurd_sizes_are_refused_within_a_small_address_space() {
    let scratch = Scratch::new();
    let inputs = [
        ("bound", "5 99999999999999\n", "exceed the limit"),
        ("bound", "5 400000000\n1 1 1\n", "of memory"),
        (
            "bound",
            "2000000 1\n1 1 1\n",
            "far more than the file could cover",
        ),
        ("qap", "3000\n", "of memory"),
        (
            "graph separator",
            "p edge 4000000000 1\ne 1 2\n",
            "of memory",
        ),
    ];
    for (command, text, cause) in inputs {
        scratch
            .feed(
                &format!("{SMALL_MACHINE} setpart {command} -"),
                text.as_bytes(),
            )
            .assert_fails(1, cause);
    }
}

#[test]
fn a_gzip_bomb_is_refused() {
    let scratch = Scratch::new();
    scratch.run("head -c 20000000 /dev/zero | tr '\\0' '\\n' | gzip > piece; for _ in $(seq 500); do cat piece; done > bomb.gz").text();
    scratch
        .run(&format!("{SMALL_MACHINE} setpart bound bomb.gz"))
        .assert_fails(1, "memory");
    scratch
        .run("head -c 4000000 bomb.gz | setpart bound - --memory-limit 8G")
        .assert_fails(1, "unpack");
}

#[test]
fn a_full_lift_that_cannot_fit_says_what_to_use_instead() {
    let scratch = Scratch::new();
    scratch
        .run("setpart generate crew --rows 200 --columns 8000 -o crew")
        .text();
    scratch
        .run(&format!(
            "{SMALL_MACHINE} setpart bound crew --relaxation sdp"
        ))
        .assert_fails(1, "lp-sdp");
    assert_eq!(
        scratch
            .run(&format!(
                "{SMALL_MACHINE} setpart bound crew --iteration-limit 3 --threads 2"
            ))
            .row()["columns"],
        "8000"
    );
}

#[test]
fn a_closed_pipe_ends_quietly_and_a_full_disk_is_an_error() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let piped = scratch.run("setpart generate crew --rows 200 --columns 20000 | head -n 1");
    assert_eq!(
        (piped.code, piped.messages.as_str(), piped.output.as_str()),
        (0, "", "200 20000\n")
    );
    for line in [
        "bound triangle > /dev/full",
        "bound triangle -o /dev/full",
        "solve triangle --solution /dev/full",
        "export triangle --to mps > /dev/full",
    ] {
        scratch
            .run(&format!("setpart {line}"))
            .assert_fails(1, "No space left");
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let scratch = Scratch::with("old", "precious\n");
    scratch
        .run("trap '' XFSZ; ulimit -f 1; setpart generate crew -o old")
        .assert_fails(1, "old");
    assert_eq!(scratch.run("cat old; ls -A").text(), "precious\nold\n");
}

#[test]
fn replacing_a_file_keeps_its_link_and_permissions() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let line = "touch real; chmod 640 real; ln -s real link; setpart export triangle --to orlib -o link; stat -c %a real; cat real";
    assert_eq!(scratch.run(line).text(), format!("640\n{TRIANGLE}"));
}

#[test]
fn names_that_look_like_formulas_stay_text_and_read_back() {
    let scratch = Scratch::with("=in", "pairing,cost,tasks\n=SUM(A1),-5,@a\n+x,2,-b\n");
    assert_eq!(
        scratch
            .run("setpart solve =in --solution best --columns-output columns")
            .row()["instance"],
        "'=in"
    );
    assert_eq!(
        scratch.read("best"),
        "column,value,cost,tasks\n'=SUM(A1),1,-5,'@a\n'+x,1,2,'-b\n"
    );
    assert!(scratch.read("columns").contains("\n'=SUM(A1),"));
    assert_eq!(
        scratch
            .run("setpart export =in --to csv | setpart verify - --solution best")
            .row()["upper_bound"],
        "-3"
    );
}

#[test]
fn a_limit_on_the_data_segment_counts_too() {
    Scratch::new()
        .feed("ulimit -d 400000; setpart bound -", b"5 4000000\n1 1 1\n")
        .assert_fails(1, "204.8 MB is available");
}
