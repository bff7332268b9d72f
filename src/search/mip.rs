//! Integer programs through HiGHS's own MIP solver.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use super::{Incumbent, Space, node};
use crate::control::{Cancel, Control};
use crate::error::{Error, Result};
use crate::lp::{Listener, Verdict};

/// How long to wait for HiGHS once it has been told to stop.
const PATIENCE: Duration = Duration::from_millis(200);

enum News {
    Solution(Vec<f64>),
    Bound(f64),
    End(Verdict),
}

struct Reporter {
    news: Sender<News>,
    stop: Cancel,
    bound: f64,
}

impl Listener for Reporter {
    fn should_stop(&mut self) -> bool {
        self.stop.is_cancelled()
    }

    fn found_solution(&mut self, values: &[f64]) {
        _ = self.news.send(News::Solution(values.to_vec()));
    }

    fn proved_bound(&mut self, bound: f64) {
        if bound > self.bound {
            self.bound = bound;
            _ = self.news.send(News::Bound(bound));
        }
    }
}

/// Searches `columns` for a better schedule in at most `nodes` nodes. Returns a bound on those
/// within the cutoff, which is infinite if the search was complete. With `None`, HiGHS is told of
/// neither a limit nor the cutoff.
///
/// HiGHS heeds no interrupt in its presolve or its heuristics. So it runs on a thread of its own, which
/// is left to end by itself if it misses the limit.
pub(crate) fn highs_mip(
    space: &Space,
    columns: &[u32],
    incumbent: &mut Incumbent,
    nodes: Option<i32>,
    control: &Control,
) -> Result<f64> {
    let problem = space.problem;
    let mut highs = node::model(space, columns.iter().map(|&j| (j, problem.ranges[j as usize])))?;
    highs.set_integer(|k| problem.binary[columns[k] as usize])?;
    highs.set("presolve", "choose")?;
    // The worker is a new thread, so it may have a task scheduler of another size than the LPs.
    highs.set(
        "threads",
        if nodes.is_none_or(|nodes| nodes == i32::MAX) { rayon::current_num_threads() as i32 } else { 1 },
    )?;
    highs.set("mip_rel_gap", 0.0)?;
    if let Some(nodes) = nodes {
        highs.set("mip_max_nodes", nodes)?;
        highs.set("objective_bound", space.cost_factor * (incumbent.cutoff() - space.fixed_cost))?;
    }

    let (news, inbox) = channel();
    let stop = Cancel::default();
    let mut reporter = Reporter { news, stop: stop.clone(), bound: f64::NEG_INFINITY };
    let worker = std::thread::Builder::new().stack_size(16 << 20).spawn(move || {
        let verdict = highs.run(&mut reporter);
        if verdict == Verdict::Optimal {
            reporter.found_solution(&highs.solution().0);
        }
        _ = reporter.news.send(News::End(verdict));
    });
    let worker = worker.map_err(|cause| Error::TooLarge(format!("cannot start a thread for HiGHS: {cause}")))?;

    // A solution that HiGHS accepts and our check does not may have hidden a real one.
    let (mut bound, mut doubted) = (f64::NEG_INFINITY, f64::INFINITY);
    while !control.should_stop() && !incumbent.meets(space.bound) {
        match inbox.recv_timeout(Duration::from_millis(20)) {
            Ok(News::Solution(values)) if values.len() == columns.len() => {
                let schedule = space.schedule(columns, &values);
                if schedule.is_none() {
                    let cost: f64 =
                        columns.iter().zip(&values).map(|(&j, value)| problem.costs[j as usize] * value).sum();
                    doubted = doubted.min(cost + space.fixed_cost);
                }
                incumbent.offer(schedule);
            }
            Ok(News::Bound(value)) => bound = value / space.cost_factor + space.fixed_cost,
            Ok(News::End(Verdict::Optimal | Verdict::Infeasible)) => bound = f64::INFINITY,
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(News::Solution(_) | News::End(_)) | Err(RecvTimeoutError::Timeout) => {}
        }
    }
    stop.cancel();
    let cancelled = Instant::now();
    while !worker.is_finished() && cancelled.elapsed() < PATIENCE {
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(bound.min(doubted))
}
