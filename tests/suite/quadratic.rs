//! `qap` and `graph`, against brute force and published values.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Row, Scratch, number, rows_of};

/// Every way to give each item a place, with `room[a]` items in place `a`.
pub fn assignments(room: &[usize]) -> Vec<Vec<usize>> {
    if room.iter().all(|&left| left == 0) {
        return vec![Vec::new()];
    }
    let starting_with = |place: usize| {
        let mut rest = room.to_vec();
        rest[place] -= 1;
        assignments(&rest)
            .into_iter()
            .map(move |tail| [vec![place], tail].concat())
    };
    (0..room.len())
        .filter(|&place| room[place] > 0)
        .flat_map(starting_with)
        .collect()
}

/// Runs `command` with each solver and at several limits, checks its certificate, and returns each
/// row with its solution file.
fn runs(scratch: &Scratch, command: &str, seed: u64) -> Vec<(Row, String)> {
    let limits = [
        format!(
            "--relaxation sdp --solver ipm --iteration-limit {}",
            2 + seed
        ),
        format!("--iteration-limit {}", 3 * seed),
        "--iteration-limit 500".into(),
    ];
    let run = |options: String| {
        let row = scratch
            .run(&format!(
                "setpart {command} input {options} --solution best --certificate proof"
            ))
            .row();
        assert!(
            number(
                &scratch
                    .run("setpart verify input --certificate proof")
                    .row(),
                "bound"
            ) >= number(&row, "bound")
        );
        (row, scratch.read("best"))
    };
    limits.map(run).to_vec()
}

#[test]
fn qap_bounds_and_solutions_enclose_the_optimum() {
    for seed in 0..18 {
        let (mut random, n) = (ChaCha8Rng::seed_from_u64(seed), 1 + seed as usize % 6);
        let numbers: Vec<f64> = (0..2 * n * n)
            .map(|_| {
                f64::from(random.random_range(-3..=9)) / if seed % 4 == 3 { 10.0 } else { 1.0 }
            })
            .collect();
        let cost = |p: &Vec<usize>| {
            (0..n * n)
                .map(|k| numbers[k] * numbers[n * n + p[k / n] * n + p[k % n]])
                .sum::<f64>()
        };
        let optimum = assignments(&vec![1; n])
            .iter()
            .map(cost)
            .fold(f64::INFINITY, f64::min);
        let scratch = Scratch::with(
            "input",
            format!(
                "{n}\n{}\n",
                numbers
                    .iter()
                    .map(f64::to_string)
                    .collect::<Vec<_>>()
                    .join(" ")
            ),
        );
        let runs = runs(&scratch, "qap", seed);
        for (row, solution) in &runs {
            let places: Vec<usize> = solution
                .split_whitespace()
                .skip(2)
                .map(|place| place.parse::<usize>().unwrap() - 1)
                .collect();
            assert!(
                number(row, "integer_bound") <= optimum + 1e-9,
                "seed {seed}: {row:?}"
            );
            assert!(
                (cost(&places) - number(row, "upper_bound")).abs() < 1e-9
                    && (cost(&places) - optimum).abs() < 1e-9,
                "seed {seed}: {row:?}"
            );
        }
        assert!(
            number(&runs[2].0, "bound") > optimum - 0.05 * optimum.abs() - 0.5,
            "seed {seed}: {:?}",
            runs[2].0
        );
    }
}

fn random_graph(seed: u64, vertices: usize) -> (Vec<(usize, usize, f64)>, Scratch) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let pairs = (0..vertices).flat_map(|u| (0..u).map(move |v| (u, v)));
    let edges: Vec<_> = pairs
        .map(|(u, v)| (u, v, f64::from(random.random_range(-7..=6)) / 2.0))
        .filter(|&(.., weight)| weight > -1.0)
        .collect();
    let lines: String = edges
        .iter()
        .map(|(u, v, weight)| format!("e {} {} {weight}\n", u + 1, v + 1))
        .collect();
    let scratch = Scratch::with(
        "input",
        format!("p edge {vertices} {}\n{lines}", edges.len()),
    );
    (edges, scratch)
}

fn parts_of(solution: &str) -> Vec<usize> {
    rows_of(solution)
        .iter()
        .map(|row| number(row, "part") as usize - 1)
        .collect()
}

#[test]
fn partition_bounds_and_solutions_enclose_the_optimum() {
    for seed in 0..12 {
        let sizes: &[usize] = [
            &[3, 4][..],
            &[2, 2, 3],
            &[1, 4, 2],
            &[2, 0, 3, 2],
            &[3, 4, 0],
            &[7, 0],
        ][seed as usize / 2];
        let (command, free) = if seed % 2 == 0 {
            ("partition", usize::MAX)
        } else {
            ("min-cut", sizes.len() - 1)
        };
        let (edges, scratch) = random_graph(seed, 7);
        let cut = |parts: &Vec<usize>| {
            edges
                .iter()
                .filter(|&&(u, v, _)| parts[u] != parts[v] && parts[u] != free && parts[v] != free)
                .map(|edge| edge.2)
                .sum::<f64>()
        };
        let all = assignments(sizes);
        let optimum = all.iter().map(cut).fold(f64::INFINITY, f64::min);
        let list = sizes
            .iter()
            .map(usize::to_string)
            .collect::<Vec<_>>()
            .join(",");
        for (row, solution) in runs(&scratch, &format!("graph {command} --sizes={list}"), seed) {
            let parts = parts_of(&solution);
            assert!(
                number(&row, "integer_bound") <= optimum && all.contains(&parts),
                "seed {seed}: {row:?}"
            );
            assert_eq!(
                [cut(&parts), number(&row, "upper_bound")],
                [optimum; 2],
                "seed {seed}"
            );
        }
    }
}

#[test]
fn separator_bounds_and_solutions_enclose_the_optimum() {
    for seed in 0..10 {
        let vertices = 1 + seed as usize % 8;
        let (edges, scratch) = random_graph(seed, vertices);
        let separates =
            |parts: &Vec<usize>| edges.iter().all(|&(u, v, _)| parts[u] + parts[v] != 1);
        let of_size = |size: usize| {
            assignments(&[(vertices - size) / 2, (vertices - size).div_ceil(2), size])
        };
        let least = (0..vertices)
            .find(|&size| of_size(size).iter().any(separates))
            .unwrap();
        for (row, solution) in runs(&scratch, "graph separator", seed) {
            let parts = parts_of(&solution);
            assert!(
                number(&row, "bound") <= least as f64
                    && separates(&parts)
                    && of_size(least).contains(&parts),
                "seed {seed}: {row:?}"
            );
        }
    }
}

/// The values are those of Hu, Sotirov and Wolkowicz, Tables 5.6 and 5.7.
#[test]
fn queen_graphs_have_their_published_bounds() {
    for (side, sizes, cut, separator) in [
        (5, "4,5,16", 0.1658, "17"),
        (6, "6,7,23", 0.1411, "24"),
        (7, "9,9,31", 0.6196, "32"),
    ] {
        let attacks = |&(u, v): &(i32, i32)| {
            let (across, down) = ((u / side - v / side).abs(), (u % side - v % side).abs());
            across == 0 || down == 0 || across == down
        };
        let edges = (0..side * side)
            .flat_map(|u| (0..u).map(move |v| (u, v)))
            .filter(attacks);
        let scratch = Scratch::with(
            "queen",
            edges.map(|(u, v)| format!("{u} {v}\n")).collect::<String>(),
        );
        assert!(
            (number(
                &scratch
                    .run(&format!(
                        "setpart graph min-cut queen --sizes {sizes} --tolerance 1e-5"
                    ))
                    .row(),
                "bound"
            ) - cut)
                .abs()
                < 1e-4
        );
        assert_eq!(
            scratch.run("setpart graph separator queen").row()["bound"],
            separator
        );
    }
}

#[test]
fn each_form_of_a_graph_gives_the_same_cut() {
    let forms = [
        "% a square\n4 4 1\n2 5 4 1\n1 5 3 2\n2 2 4 7\n3 7 1 1\n",
        "c a square\np edge 4 4\ne 1 2 5\ne 2 3 2\ne 3 4 7\ne 4 1 1\n",
        "%%MatrixMarket matrix coordinate real symmetric\n4 4 5\n1 1 9\n2 1 5\n3 2 2\n4 3 7\n4 1 1\n",
        "source,target,weight\na,b,5\nb,c,2\nc,d,7\nd,a,1\n",
        "Net\nWeight;From;To\n5,0;a a;b\n2;b;c\n7;c;d\n1;d;a a\n",
        "4 4\n1 2 5\n2 3 2\n3 4 7\n4 1 1\n",
    ];
    let scratch = Scratch::new();
    for text in forms {
        let row = scratch
            .feed("setpart graph partition - --sizes 2,2", text.as_bytes())
            .row();
        assert_eq!(
            ["status", "integer_bound", "nonzeros"].map(|name| &row[name]),
            ["optimal", "3", "4"],
            "{text}"
        );
    }
    scratch
        .feed("setpart graph partition - --sizes 2,3", forms[1].as_bytes())
        .assert_fails(1, "add up to 5");
    scratch
        .feed("setpart graph separator -", b"p edge 4 2\ne 1 2\n")
        .assert_fails(1, "cut short");
    scratch
        .feed("setpart qap -", b"2\n1 2 3 4\n1 2 3\n")
        .assert_fails(1, "line 3");
}

#[test]
fn a_raised_quadratic_bound_is_rejected() {
    let scratch = Scratch::with("input", "2\n0 1 1 0\n0 3 3 0\n");
    scratch.run("setpart qap input --certificate proof").row();
    let mut proof: serde_json::Value = serde_json::from_str(&scratch.read("proof")).unwrap();
    proof["bound"] = 6.01.into();
    scratch.write("proof", proof.to_string());
    scratch
        .run("setpart verify input --certificate proof")
        .assert_fails(1, "proves only");
}
