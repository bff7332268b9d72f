//! Draws each instance's bound and best solution against time.

use maud::{Markup, html};

use super::figures::number;
use super::legend::{colour, legend};
use super::summary::Summary;
use crate::cli::record::{Subject, TracePoint};

/// The width of a digit in the labels of the axis, and their distance from it.
const DIGIT: f64 = 7.0;
const LABEL_MARGIN: f64 = 6.0;
/// A first solution may cost many times the best. The axis shows those within so many times the
/// span from the first bound to the best.
const HEADROOM: f64 = 4.0;
const RIGHT: f64 = 350.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 160.0;

type Value = fn(&TracePoint) -> Option<f64>;
const BOUND: Value = |point| point.bound;
const FOUND: Value = |point| point.upper_bound;

pub(super) fn section(summary: &Summary) -> Markup {
    let (mut instances, mut relaxations) = (Vec::new(), summary.relaxations.clone());
    for point in summary.trace.iter().filter(|point| point.bound.is_some()) {
        if !instances.contains(&&point.subject) {
            instances.push(&point.subject);
        }
        if !relaxations.contains(&point.relaxation) {
            relaxations.push(point.relaxation.clone());
        }
    }
    // A run in which nothing moved is not worth a figure beside the others.
    let moves = |instance: &&Subject| {
        let points = || {
            summary
                .trace
                .iter()
                .filter(|point| point.subject == **instance)
        };
        [BOUND, FOUND].into_iter().any(|value| {
            let values = || points().filter_map(value);
            values()
                .zip(values().skip(1))
                .any(|(before, after)| (after - before).abs() > 1e-7 * after.abs())
        })
    };
    if instances.iter().any(moves) {
        instances.retain(moves);
    }
    html! {
        h2 { "Bound and schedule against time" }
        p.hint { "A solid line is the proven bound, and a dashed one the best solution so far, once it is near. The dotted line is the best of all. Runs in which nothing moved may be left out." }
        (legend(&relaxations))
        div.timelines { @for instance in instances { (figure(summary, instance, &relaxations)) } }
    }
}

/// The least and the greatest of the `values`.
fn span(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

fn figure(summary: &Summary, subject: &Subject, relaxations: &[String]) -> Markup {
    let points: Vec<&TracePoint> = summary
        .trace
        .iter()
        .filter(|point| point.subject == *subject)
        .collect();
    let (instance, known) = (
        summary.name_of(subject),
        summary.entry_of(subject).and_then(|entry| entry.best()),
    );
    let best = known.or_else(|| points.iter().rev().find_map(|point| point.upper_bound));
    let proven = || points.iter().filter_map(|point| point.bound).chain(best);
    let (least, most) = span(proven());
    let room = if most > least {
        HEADROOM * (most - least)
    } else {
        f64::INFINITY
    };
    let found = points.iter().filter_map(|point| point.upper_bound);
    let (low, high) =
        span(proven().chain(found.filter(|value| (least - room..=most + room).contains(value))));
    let is_flat = high - low <= 1e-9 * high.abs();
    let end = points
        .iter()
        .map(|point| point.seconds)
        .fold(0.001, f64::max);
    let ticks = if is_flat {
        vec![high]
    } else {
        vec![low, 0.5 * (low + high), high]
    };
    let digits = ticks
        .iter()
        .map(|&tick| number(Some(tick)).len())
        .max()
        .unwrap_or(0);
    let left = (DIGIT * digits as f64 + LABEL_MARGIN).min(0.5 * RIGHT);
    let x = |seconds: f64| left + (RIGHT - left) * seconds / end;
    let y = |value: f64| {
        BOTTOM
            - (BOTTOM - TOP)
                * if is_flat {
                    0.5
                } else {
                    (value - low) / (high - low)
                }
    };
    let path = |name: &String, value: Value| {
        let steps = points
            .iter()
            .filter(|point| point.relaxation == *name)
            .filter_map(|point| Some((point.seconds, value(point)?)))
            .filter(|(_, value)| (low..=high).contains(value));
        let (mut path, mut last) = (String::new(), f64::INFINITY);
        for (seconds, value) in steps {
            // Time that runs backwards begins another run.
            path += &if seconds < last {
                format!("M{:.1} {:.1}h0.1", x(seconds), y(value))
            } else {
                format!("H{:.1}V{:.1}", x(seconds), y(value))
            };
            last = seconds;
        }
        path
    };
    html! {
        figure {
            figcaption { (instance) }
            svg viewBox="0 0 360 184" role="img" aria-label={ "Bound against time for " (instance) } {
                @for tick in ticks {
                    line.grid x1=(left) x2=(RIGHT) y1=(y(tick)) y2=(y(tick)) {}
                    text x=(left - LABEL_MARGIN) y=(y(tick) + 4.0) text-anchor="end" { (number(Some(tick))) }
                }
                text x=(left) y=(BOTTOM + 18.0) { "0 s" }
                text x=(RIGHT) y=(BOTTOM + 18.0) text-anchor="end" { (format!("{end:.2} s")) }
                @if let Some(best) = best { line.best x1=(left) x2=(RIGHT) y1=(y(best)) y2=(y(best)) {} }
                @for (index, name) in relaxations.iter().enumerate() {
                    path class=(colour(index)) d=(path(name, BOUND)) {}
                    path class={ "found " (colour(index)) } d=(path(name, FOUND)) {}
                }
            }
        }
    }
}
