//! Draws each instance's bound against time.

use maud::{Markup, html};

use super::figures::number;
use super::legend::{colour, legend};
use super::summary::Summary;
use crate::io::record::{Subject, TracePoint};

const LEFT: f64 = 72.0;
const RIGHT: f64 = 350.0;
const TOP: f64 = 12.0;
const BOTTOM: f64 = 160.0;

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
    // A bound that never moved is not worth a figure beside those that did.
    let moves = |instance: &&Subject| {
        let bounds = || {
            summary
                .trace
                .iter()
                .filter(|point| point.subject == **instance)
                .filter_map(|point| point.bound)
        };
        bounds()
            .zip(bounds().skip(1))
            .any(|(before, after)| (after - before).abs() > 1e-7 * after.abs())
    };
    if instances.iter().any(moves) {
        instances.retain(moves);
    }
    html! {
        h2 { "Bound against time" }
        p.hint { "Each step is a newly proven bound. The dashed line is the best solution. Bounds that never moved may be left out." }
        (legend(&relaxations))
        div.timelines { @for instance in instances { (figure(summary, instance, &relaxations)) } }
    }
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
    let values = || points.iter().filter_map(|point| point.bound).chain(best);
    let (low, high) = (
        values().fold(f64::INFINITY, f64::min),
        values().fold(f64::NEG_INFINITY, f64::max),
    );
    let is_flat = high - low <= 1e-9 * high.abs();
    let end = points
        .iter()
        .map(|point| point.seconds)
        .fold(0.001, f64::max);
    let x = |seconds: f64| LEFT + (RIGHT - LEFT) * seconds / end;
    let y = |value: f64| {
        BOTTOM
            - (BOTTOM - TOP)
                * if is_flat {
                    0.5
                } else {
                    (value - low) / (high - low)
                }
    };
    let path = |name: &String| {
        let steps = points
            .iter()
            .filter(|point| point.relaxation == *name)
            .filter_map(|point| Some((point.seconds, point.bound?)));
        let (mut path, mut last) = (String::new(), f64::INFINITY);
        for (seconds, bound) in steps {
            // Time that runs backwards begins another run.
            path += &if seconds < last {
                format!("M{:.1} {:.1}h0.1", x(seconds), y(bound))
            } else {
                format!("H{:.1}V{:.1}", x(seconds), y(bound))
            };
            last = seconds;
        }
        path
    };
    let ticks = if is_flat {
        vec![high]
    } else {
        vec![low, 0.5 * (low + high), high]
    };
    html! {
        figure {
            figcaption { (instance) }
            svg viewBox="0 0 360 184" role="img" aria-label={ "Bound against time for " (instance) } {
                @for tick in ticks {
                    line.grid x1=(LEFT) x2=(RIGHT) y1=(y(tick)) y2=(y(tick)) {}
                    text x=(LEFT - 6.0) y=(y(tick) + 4.0) text-anchor="end" { (number(Some(tick))) }
                }
                text x=(LEFT) y=(BOTTOM + 18.0) { "0 s" }
                text x=(RIGHT) y=(BOTTOM + 18.0) text-anchor="end" { (format!("{end:.2} s")) }
                @if let Some(best) = best { line.best x1=(LEFT) x2=(RIGHT) y1=(y(best)) y2=(y(best)) {} }
                @for (index, name) in relaxations.iter().enumerate() { path class=(colour(index)) d=(path(name)) {} }
            }
        }
    }
}
