//! The block preconditioner beside the diagonal one, on a planted instance of 20 blocks.
//!
//! The blocks have too many conflicts for a complete factor. Both runs get the same number of
//! interior-point iterations, so that they solve nearly the same systems to the same accuracy.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use setpart::{Instance, Preconditioner, Settings, Solver, bound};

const BLOCKS: usize = 20;
const BLOCK_COLUMNS: usize = 90;
const ITERATIONS: usize = 14;

fn main() -> setpart::Result<()> {
    let options = format!("generate blocks --seed 1 --blocks {BLOCKS} --block-columns {BLOCK_COLUMNS}");
    let generated = Command::new(env!("CARGO_BIN_EXE_setpart")).args(options.split(' ')).output()?;
    let instance = Instance::read(generated.stdout.as_slice())?;

    println!("| preconditioner | bound | CG iterations | s | last step |\n|---|--:|--:|--:|---|");
    let mut costs = Vec::new();
    for preconditioner in [Preconditioner::Block, Preconditioner::Diagonal] {
        let mut settings = Settings::default();
        settings.blocks = Some((0..instance.columns()).map(|j| (j / BLOCK_COLUMNS + 1) % (BLOCKS + 1)).collect());
        (settings.presolve, settings.solver, settings.preconditioner) = (false, Solver::Ipm, preconditioner);
        (settings.iteration_limit, settings.time_limit, settings.threads) = (Some(ITERATIONS), Duration::MAX, Some(2));
        let last_step = Arc::new(Mutex::new(String::new()));
        let shared = last_step.clone();
        settings.on_progress(move |progress| {
            if let (Some((_, step)), Ok(mut last)) = (progress.message.split_once(", cg "), shared.lock()) {
                *last = format!("cg {step}");
            }
        });
        let outcome = bound(&instance, &settings)?;
        let (cg, seconds) = (outcome.statistics.cg_iterations, outcome.elapsed.as_secs_f64());
        let last_step = last_step.lock().map(|last| last.clone()).unwrap_or_default();
        println!(
            "| {preconditioner:?} | {:.1} | {cg} | {seconds:.1} | {last_step} |",
            outcome.bound.unwrap_or(f64::NAN)
        );
        costs.push((cg as f64, seconds));
    }
    println!(
        "\nThe diagonal takes {:.1} times the CG iterations and {:.1} times the time.",
        costs[1].0 / costs[0].0,
        costs[1].1 / costs[0].1
    );
    Ok(())
}
