//! `solve`: components, the LP, heuristics, fixing and cuts first, and branch and cut for the rest.

use std::borrow::Cow;

use super::blocks::{check_blocks, fractional};
use super::components::solve_components;
use super::cuts::Separation;
use super::fewest_first::{in_one_objective, run_for_aim};
use super::heuristics::{Effort, Timing};
use super::lift::Lift;
use super::opening::{apply_presolve, first_dive, first_schedule, open, with_upper_bound};
use super::outcome::Outcome;
use super::presolve::Rules;
use super::rlt::RltLift;
use super::root::ProvenLp;
use super::run::Run;
use super::tree::{
    HEURISTIC_SHARE, grow_tree, hand_over_as_given, hand_over_rest, is_general, search_briefly,
    search_exactly,
};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::Status;
use crate::checker::Proof;
use crate::model::{Instance, Problem};

/// Components are solved apart if none has over this share of the columns. They report only at their
/// end, so the whole first gets its LP and a schedule, unless none has over the second share.
const LARGEST_COMPONENT: f64 = 0.9;
const SMALL_COMPONENT: f64 = 0.1;
/// No tree closes a wide gap on a long horizon, so its schedules get this share of the time.
const LONG_SHARE: f64 = 0.9;
/// The time for dives before the search, in multiples of that of the LP, and as a share of the
/// time that is left.
const DIVING: f64 = 6.0;
const DIVING_SHARE: f64 = 0.025;
/// The same for dives that a lifted solution guides, and the least modelled seconds for them.
const GUIDED_DIVING: f64 = 8.0;
const SHORTEST_GUIDED_DIVING: f64 = 0.05;
/// Fixing often cuts a pool of several days in two, and our own tree does best there too. Blocks
/// matter from so many on, if their lift closes that share of the gap.
const FEWEST_BLOCKS: usize = 3;
const GAIN_OF_BLOCKS: f64 = 0.1;
/// The first search below a trial cutoff keeps so many columns for each row, and some more. Each
/// further one keeps that many times as many, up to that share of all.
const COLUMNS_PER_ROW: usize = 20;
const EXTRA_COLUMNS: usize = 3000;
const WIDENING: usize = 2;
const WIDEST_SHARE: f64 = 0.67;
/// Rounds of cuts end once so many in a row have closed no more than that share of the gap.
const TAIL_ROUNDS: usize = 3;
const TAIL_SHARE: f64 = 0.01;
/// From so many fractional columns on, the RLT gains more than the tree in the same time.
const MANY_FRACTIONAL: usize = 600;
/// The share of the time limit in which our own tree may certify what HiGHS has found.
const CERTIFYING_SHARE: f64 = 0.5;

/// Finds an optimal schedule, or the best one within the time limit, with a bound.
///
/// [`Outcome::certificate`] covers the search too, unless [`Outcome::note`] says otherwise. The
/// schedule itself is checked against the instance.
///
/// ```
/// let csv = "pairing,cost,tasks\nP1,5,a b\nP2,3,a\nP3,3,b\n";
/// let instance = setpart::Instance::read(csv.as_bytes())?;
/// let outcome = setpart::solve(&instance, &setpart::Settings::default())?;
/// assert_eq!(outcome.status, setpart::Status::Optimal);
/// assert_eq!(outcome.schedule.unwrap().values(), [(0, 1.0)]);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn solve(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    run_for_aim(instance, settings, solve_for_cost)
}

/// `instance` with its aim in one objective. Where the fewest pairings come first and there are
/// penalties, that takes a search for the least of those.
pub(crate) fn for_other_solvers<'i>(
    instance: &'i Instance,
    settings: &Settings,
) -> Result<Cow<'i, Instance>> {
    in_one_objective(instance, settings, solve_for_cost)
}

fn solve_for_cost(instance: &Instance, settings: &Settings) -> Result<Outcome> {
    let control = Control::new(settings);
    settings.run(|| {
        let problem = Problem::new(instance)?;
        let mut run = Run::new(&problem, settings, &control)?;
        if run.is_infeasible() {
            return run.finish(Status::Infeasible);
        }
        check_blocks(&problem, settings, run.memory)?;
        // Given blocks and the full relaxations are about the whole instance.
        let may_split = !is_lift_asked_for(&run);
        let status = branch_and_cut(&mut run, may_split)?;
        run.finish(status)
    })
}

fn branch_and_cut<'a>(run: &mut Run<'a>, may_split: bool) -> Result<Status> {
    let split = |run: &mut Run<'a>, proof: &Proof<'a>, share| {
        solve_components(run, proof, share, |part| branch_and_cut(part, false))
    };
    let is_split = may_split && split(run, &Proof::new(run.problem), SMALL_COMPONENT)?;
    if is_split && (run.is_decided() || run.control.should_stop()) {
        return Ok(run.control.stop_or_stall());
    }
    let Some(mut lp) = open(run)? else {
        return Ok(run.control.stop_or_stall());
    };
    first_dive(run, &lp)?;
    if !run.is_decided() {
        apply_presolve(run, &mut lp, Rules::All)?;
    }
    first_schedule(run, LONG_SHARE)?;
    if may_split && !is_split && run.is_open(&lp) {
        split(run, &lp.proof, LARGEST_COMPONENT)?;
    }
    with_upper_bound(run, |run, claim| match claim {
        None => close(run, &mut lp),
        Some(claim) => close(run, &mut lp.restricted(claim, run.control)?),
    })
}

fn is_lift_asked_for(run: &Run) -> bool {
    run.settings.relaxation.lifts_everything() || run.settings.blocks.is_some()
}

type Stage = for<'a> fn(&mut Run<'a>, &mut ProvenLp<'a>) -> Result<()>;

/// What follows the LP, a first schedule and its fixings, for as long as the run is open.
const STAGES: [Stage; 6] = [
    search_alone_if_huge,
    hand_over_if_general,
    dive,
    fix_if_open,
    settle_if_small,
    strengthen_and_search,
];

fn close<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<Status> {
    fix_if_open(run, lp)?;
    for stage in STAGES {
        if run.is_open(lp) {
            stage(run, lp)?;
        }
    }
    if run.settings.full_certificate {
        certify(run, lp)?;
    }
    Ok(run.control.stop_or_stall())
}

/// Cuts, dives and the tree all need the simplex method, which is out of reach for such an LP.
fn search_alone_if_huge<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    if lp.solution.is_vertex {
        return Ok(());
    }
    run.search_without_lp(Effort::Budget, f64::INFINITY)
}

/// HiGHS soon gets such a model, so that `solve` is never much slower than HiGHS alone.
fn hand_over_if_general<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    if is_general(lp) {
        cut_while_it_pays(run, lp)?;
        hand_over_as_given(run, lp)?;
    }
    Ok(())
}

fn dive<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    let budget = (DIVING * run.root.seconds).min(DIVING_SHARE * run.seconds_left());
    run.search_from(Timing::Dive, lp, None, budget)
}

fn settle_if_small<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    if is_lift_asked_for(run) {
        Ok(())
    } else {
        search_briefly(run, lp)
    }
}

fn strengthen_and_search<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    let has_blocks = lift_where_it_pays(run, lp)?;
    if !has_blocks {
        cut_while_it_pays(run, lp)?;
        multiply_where_it_pays(run, lp)?;
    }
    search_in_stages(run, lp, has_blocks)
}

fn fix_if_open<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    if run.settings.presolve && !run.is_decided() {
        lp.tighten(run.incumbent.cutoff(), run.control)?;
        run.record("fixing", lp);
    }
    Ok(())
}

/// Lifts on request, and where the instance has separate blocks: a search multiplies their work,
/// where the lift only adds it up. Returns whether there are such blocks, and they matter.
fn lift_where_it_pays<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<bool> {
    let (mut lift, relaxation) = (Lift::new(run, lp), run.settings.relaxation);
    let has_blocks = lift.separate_blocks() >= FEWEST_BLOCKS;
    if !lp.is_solved()
        || !lift.has_more(lp)
        || relaxation == Relaxation::Lp
        || !(has_blocks || is_lift_asked_for(run))
    {
        return Ok(has_blocks);
    }
    // A few small blocks are settled sooner than they are lifted.
    if !is_lift_asked_for(run) {
        grow_tree(run, lp, run.root.seconds)?;
        if !run.is_open(lp) {
            return Ok(false);
        }
    }
    let before = lp.proof.bound();
    lift.round(run, lp, f64::INFINITY)?;
    let gain = lp.proof.bound() - before;
    if gain <= run.incumbent.slack(before) {
        return Ok(false);
    }
    run.search_from(
        Timing::Dive,
        lp,
        lift.guide(),
        GUIDED_DIVING * run.root.seconds + SHORTEST_GUIDED_DIVING,
    )?;
    fix_if_open(run, lp)?;
    Ok(has_blocks && gain >= GAIN_OF_BLOCKS * run.gap_above(before))
}

/// Adds cuts while they raise the bound briskly.
fn cut_while_it_pays<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    let Some(mut separation) = Separation::for_search(run.settings) else {
        return Ok(());
    };
    let mut tail = Tail::new(run, lp);
    while run.is_open(lp) && lp.is_solved() {
        let cuts = separation.separate_vertex(lp, run.control)?;
        if cuts.is_empty() {
            break;
        }
        lp.add_cuts(cuts, std::iter::empty(), run.control)?;
        run.record("cuts", lp);
        run.search_without_lp(Effort::Share(HEURISTIC_SHARE), f64::INFINITY)?;
        if tail.begins_at(lp.proof.bound()) {
            break;
        }
    }
    fix_if_open(run, lp)
}

/// The same with the RLT, where so many columns are fractional that a tree would hardly move the
/// bound. Its cut is too dense for the nodes, so it serves the bound and the fixing.
fn multiply_where_it_pays<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    let is_allowed = Separation::for_cutoffs(run.settings).is_some_and(|cuts| cuts.goes_with_rlt());
    let is_wide = fractional(run.problem, &lp.weights()).len() >= MANY_FRACTIONAL;
    if !(is_allowed && is_wide && RltLift::applies(run, lp) && run.is_open(lp) && lp.is_solved()) {
        return Ok(());
    }
    let (mut rlt, mut tail) = (RltLift::new(run, lp)?, Tail::new(run, lp));
    while run.is_open(lp) && lp.is_solved() && rlt.end().is_none() {
        rlt.round(run, lp)?;
        if tail.begins_at(rlt.level()) {
            break;
        }
        run.search_without_lp(Effort::Share(HEURISTIC_SHARE), f64::INFINITY)?;
    }
    rlt.settle(run, lp)?;
    fix_if_open(run, lp)
}

/// Tells when rounds at the root have stopped closing the gap.
struct Tail {
    gap: f64,
    bounds: Vec<f64>,
}

impl Tail {
    fn new(run: &Run, lp: &ProvenLp) -> Self {
        Self {
            gap: run.gap_above(lp.proof.bound()),
            bounds: vec![lp.proof.bound()],
        }
    }

    /// Counts a round that has ended at `bound`.
    fn begins_at(&mut self, bound: f64) -> bool {
        self.bounds.push(bound);
        let earlier = self.bounds.iter().rev().nth(TAIL_ROUNDS);
        earlier.is_some_and(|earlier| bound - earlier <= TAIL_SHARE * self.gap)
    }
}

/// With very many columns left, searches below rising trial cutoffs, each of which leaves few.
fn search_in_stages<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>, has_blocks: bool) -> Result<()> {
    let mut count = COLUMNS_PER_ROW * run.problem.rows() + EXTRA_COLUMNS;
    let most = (WIDEST_SHARE * lp.proof.domain().live_count() as f64) as usize;
    while run.settings.presolve && run.is_open(lp) && count < most {
        let room = lp.reduced_cost_at_rank(count);
        let cutoff = lp.proof.bound() + room;
        if cutoff > run.bound()
            && cutoff < run.incumbent.cutoff()
            && room > run.incumbent.slack(cutoff)
        {
            search_below(run, lp, cutoff, "cutoff", has_blocks)?;
        }
        count *= WIDENING;
    }
    let mut is_outdated = run.settings.presolve && run.incumbent.cutoff() < lp.cutoff;
    if !is_outdated {
        is_outdated = search(run, lp, has_blocks)?;
    }
    while is_outdated && run.is_open(lp) {
        is_outdated = search_below(run, lp, run.incumbent.cutoff(), "fixing", has_blocks)?;
    }
    Ok(())
}

/// Fixes against `cutoff` and searches what is left. Returns whether it gave up for a new start.
fn search_below<'a>(
    run: &mut Run<'a>,
    lp: &ProvenLp<'a>,
    cutoff: f64,
    stage: &'static str,
    has_blocks: bool,
) -> Result<bool> {
    let below = lp.restricted(cutoff, run.control)?;
    run.record(stage, &below);
    search(run, &below, has_blocks)
}

/// Returns whether it gave up for a new start.
fn search<'a>(run: &mut Run<'a>, lp: &ProvenLp<'a>, has_blocks: bool) -> Result<bool> {
    run.limited_to(lp.cutoff, |run| {
        let is_complete = has_blocks && hand_over_rest(run, lp)?;
        Ok(!is_complete && search_exactly(run, lp)?)
    })
}

/// Proves with our own tree what so far rests on HiGHS's word.
fn certify<'a>(run: &mut Run<'a>, lp: &mut ProvenLp<'a>) -> Result<()> {
    let Some(verdict) = run.bounds.take_uncertified(&run.incumbent) else {
        return Ok(());
    };
    fix_if_open(run, lp)?;
    if run.is_open(lp) {
        grow_tree(
            run,
            lp,
            CERTIFYING_SHARE * run.settings.time_limit.as_secs_f64(),
        )?;
    }
    run.bounds.uncertified = run.bounds.uncertified.max(verdict);
    Ok(())
}
