//! The separators, on models whose cuts are known by hand.

use super::Separation;
use crate::base::control::Control;
use crate::base::settings::Settings;
use crate::checker::Proof;
use crate::model::{InstanceBuilder, Problem};
use crate::partition::root::ProvenLp;

/// The bound before and after all rounds of `separation`, and whether the relaxation may claim it.
/// Each row has these `sides`, and each column the cost 1000.
fn bounds(
    sides: [f64; 2],
    columns: &[Vec<usize>],
    separation: fn(&Settings) -> Option<Separation>,
) -> (f64, f64, bool) {
    let mut builder = InstanceBuilder::new();
    (0..=*columns.iter().flatten().max().unwrap())
        .for_each(|_| _ = builder.add_row("", sides[0], sides[1]).unwrap());
    columns
        .iter()
        .for_each(|rows| _ = builder.add_column("", 1000.0, rows).unwrap());
    let (instance, settings) = (builder.build(), Settings::default());
    let (problem, control) = (Problem::new(&instance).unwrap(), Control::new(&settings));
    let mut lp = ProvenLp::start(Proof::new(&problem), None, &control).unwrap();
    let (before, mut separation) = (lp.proof.bound(), separation(&settings).unwrap());
    loop {
        let cuts = separation.separate_vertex(&mut lp, &control).unwrap();
        if cuts.is_empty() {
            break;
        }
        lp.add_cuts(cuts, std::iter::empty(), &control).unwrap();
    }
    (
        before.round(),
        lp.proof.bound().round(),
        lp.proof.is_within_relaxation(),
    )
}

/// The edges of a cycle, and each of its vertices alone.
fn cycle(length: usize) -> Vec<Vec<usize>> {
    (0..length)
        .flat_map(|k| [vec![k, (k + 1) % length], vec![k]])
        .collect()
}

#[test]
fn a_clique_closes_a_triangle_and_counts_for_the_relaxation() {
    assert_eq!(
        bounds([1.0, 1.0], &cycle(3), Separation::for_relaxation),
        (1500.0, 2000.0, true)
    );
    assert_eq!(
        bounds([1.0, 1.0], &cycle(7), Separation::for_relaxation),
        (3500.0, 3500.0, true)
    );
}

#[test]
fn zero_half_cuts_close_odd_cycles_of_any_rows_and_do_not_count() {
    // With two cycles the count is whole, so its rounding cannot help.
    let shifted = cycle(7)
        .into_iter()
        .map(|rows| rows.iter().map(|row| row + 5).collect());
    let two: Vec<Vec<usize>> = cycle(5).into_iter().chain(shifted).collect();
    for sides in [[1.0, 1.0], [1.0, f64::INFINITY]] {
        assert_eq!(
            bounds(sides, &two, Separation::for_rounding),
            (6000.0, 7000.0, false)
        );
    }
}

#[test]
fn the_count_of_duties_is_rounded_up() {
    let runs = (1..=3).flat_map(|length| {
        (0..40).map(move |first| (first..first + length).map(|task| task % 40).collect())
    });
    assert_eq!(
        bounds(
            [1.0, 1.0],
            &runs.collect::<Vec<_>>(),
            Separation::for_rounding
        ),
        (13333.0, 14000.0, false)
    );
}
