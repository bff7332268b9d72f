//! `report`.

use crate::support::{Scratch, TRIANGLE};

const HEADER: &str = "instance,rows,columns,nonzeros,relaxation,status,lp_bound,bound,integer_bound,upper_bound,gap_closed,seconds\n";

#[test]
fn concatenated_runs_share_a_line_and_known_optima_set_the_gap() {
    let first = format!("{HEADER}a.txt,5,2000,9,lp-sdp,time_limit,100,125,125,300,0.125,60\n");
    let second = format!(
        "{HEADER}a.txt,5,2000,9,lp-dnn,converged,100,149.5,150,,,2\nb,,,,lp-dnn,error,,,,,,0\n"
    );
    let scratch = Scratch::with("optima", "file,optimum\nfolder/a.txt,200\n");
    let page = scratch
        .feed(
            "setpart report - --known-optima optima --format markdown",
            (first + &second).as_bytes(),
        )
        .text();
    assert!(
        page.contains("| a.txt | 5 | 2,000 | 25.00% | 200 (known) | 100 |  | 125 | 25% | 60 s (limit) | 150 | 50% | 2.00 s |"),
        "{page}"
    );
    assert!(page.contains("Note: b: error"), "{page}");
    assert!(
        page.contains("The best schedule costs 300. The optimum that was given is 200."),
        "{page}"
    );
}

#[test]
fn an_optimum_below_a_bound_is_pointed_out() {
    let scratch = Scratch::with("optima", "instance,optimum\na,110\n");
    let ran = scratch.feed(
        "setpart report - --known-optima optima",
        format!("{HEADER}a,1,1,1,sdp,converged,100,125,125,130,,1\n").as_bytes(),
    );
    assert!(ran.messages.contains("contradict") && ran.text().contains("contradict"));
}

#[test]
fn names_stay_text_in_every_form() {
    let name = "<img src=x onerror=alert(1)>|[a](b)";
    let scratch = Scratch::with(name, TRIANGLE);
    let line = format!(
        "setpart bound '{name}' --trace trace -o results && setpart decompose '{name}' --plot plot.svg && for page in page.html page.md; do setpart report results --trace trace -o $page; done"
    );
    scratch.run(&line).text();
    for file in ["page.html", "page.md", "plot.svg"] {
        assert!(
            scratch.read(file).contains("&lt;img") && !scratch.read(file).contains("<img"),
            "{file}"
        );
    }
    assert!(scratch.read("page.md").contains(r"\|\[a\](b)"));
    assert!(
        scratch.read("page.html").contains("Bound against time")
            && !scratch.read("page.html").contains("http")
    );
}

#[test]
fn a_file_that_is_not_results_is_refused() {
    let scratch = Scratch::new();
    scratch
        .feed("setpart report -", TRIANGLE.as_bytes())
        .assert_fails(1, "no header of results");
    scratch
        .feed(
            "setpart report -",
            format!("{HEADER}a,1,1,1,sdp,converged,x,1,1,1,,1\n").as_bytes(),
        )
        .assert_fails(1, "line 2");
    scratch
        .feed(
            "setpart report -",
            format!("{HEADER}a,1,1,1,sdp,converged,1,1").as_bytes(),
        )
        .assert_fails(1, "cut short");
}

#[test]
fn each_argument_gets_the_credit_for_its_own_part_also_beside_older_results() {
    let head =
        "instance,relaxation,status,lp_bound,bound,integer_bound,upper_bound,seconds,sense,note";
    let old = format!("{head}\nold,lp-sdp,time_limit,100,150,150,200,60,min,\n");
    let new = format!(
        "{head},relaxation_bound\nnew,lp-sdp,time_limit,100,169.5,170,200,60,min,,120\nopen,lp-sdp,time_limit,100,110,110,,60,min,,110\n"
    );
    let report = |results: String| {
        Scratch::new()
            .feed("setpart report - --format markdown", results.as_bytes())
            .text()
    };
    for page in [report(format!("{old}{new}")), report(format!("{new}{old}"))] {
        assert!(
            page.contains("| new | lp-sdp |  | ████▒▒▒▒▒▒▒▒▒░······ | 100 | not recorded | +20 with the cuts | +49.5 | +0.5 |"),
            "{page}"
        );
        assert!(
            page.contains(
                "| old | lp-sdp |  | ▒▒▒▒▒▒▒▒▒▒·········· | 100 | not recorded | not recorded | not recorded | 0 |"
            ),
            "{page}"
        );
        assert!(page.contains("1 instance has no solution yet"), "{page}");
    }
}

#[test]
fn the_verdict_comes_first_and_credits_the_cuts_with_their_part() {
    let results = "instance,relaxation,status,lp_bound,cut_bound,relaxation_bound,bound,integer_bound,upper_bound,cost_step,lp_seconds,cut_seconds,seconds,methods
a,lp,converged,100,100,100,100,100,200,10,1,1,1.5,lp
a,lp-sdp,time_limit,100,141,149,149,150,200,10,1,2,8,lp cuts blocks
b,lp-sdp,optimal,100,110,191,191,200,200,10,3,4,6,lp cuts blocks
c,lp-sdp,optimal,10.99999999,10.99999999,10.99999999,10.99999999,11,11,1,5,5,5,lp
d,lp-sdp,optimal,100,100,100,200,200,200,10,1,1,9,lp fixing tree
";
    let page = Scratch::new()
        .feed("setpart report - --format markdown", results.as_bytes())
        .text();
    let places = [
        "lp-sdp alone beats the LP on 2 of 4 instances, and its own linear cuts on 1. It closes 46% of the LP's gap in 7.00 s; the cuts had closed 17% in 3.00 s.",
        "| LP | 4 | 0 | 4 | – | 1 | 0% | 2.50 s |",
        "| LP with linear cuts | 4 | 2 | 2 | – | 1 | 17% | 3.00 s |",
        "| lp-sdp alone | 4 | 2 | 2 | 1 | 2 | 46% | 7.00 s |",
        "| lp-sdp with fixing and search | 4 | 3 | 1 | – | 3 | 80% | 7.00 s |",
        "| a | lp-sdp | lp, cuts, blocks | ████████▓░·········· | 100 | +41 | +8 | 0 | +1 |",
        "| c |  |  | optimal | 11 | 11 | 5.00 s | 11 |",
        "**d.** The best schedule costs 200. It is proven optimal. The plain LP proves 100; under LP-SDP, linear cuts added 0 and nothing was lifted.",
    ]
    .map(|part| page.find(part).unwrap_or_else(|| panic!("{part} in {page}")));
    assert!(places.is_sorted(), "{page}");
}

#[test]
fn a_row_says_what_ran_and_only_a_slack_leaves_a_task_uncovered() {
    let scratch = Scratch::with("triangle", TRIANGLE);
    let rows = scratch
        .run("setpart bound triangle --relaxation lp,lp-sdp,sdp --no-presolve")
        .rows();
    assert_eq!(
        rows.iter().map(|row| &*row["methods"]).collect::<Vec<_>>(),
        ["lp", "lp cuts", "lp blocks"]
    );
    scratch.write("model.lp", "min\n o: 9 x + y + s\nst\n a: x + y = 1\n b: x + y = 1\n c: x + s = 1\nbounds\n y <= 1\nbin\n x\nend\n");
    assert_eq!(
        scratch.run("setpart solve model.lp").row()["uncovered"],
        "1"
    );
}
