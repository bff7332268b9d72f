//! The RLT's pass over its columns beside plain streams through memory, on a generated pool.
//!
//! The pass reads and writes tiles of multipliers and products. A stream over as many bytes as those
//! fill is the most that the caches and the memory allow.

use std::error::Error;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use rayon::prelude::*;

/// A stream moves about so many bytes for one figure.
const STREAMED_BYTES: usize = 1 << 33;
/// Beyond any cache.
const LARGE_BYTES: usize = 1 << 30;

/// The gigabytes each second of `a += s * b` on so many `threads`, over `bytes` in all.
fn stream(bytes: usize, threads: usize) -> f64 {
    let (length, passes) = (bytes / threads / 8, STREAMED_BYTES / bytes);
    let mut arrays = vec![[vec![1.0f32; length], vec![1.0; length]]; threads];
    let started = Instant::now();
    arrays.par_iter_mut().for_each(|[sums, terms]| {
        for _ in 0..passes {
            let pairs = sums.iter_mut().zip(black_box(&*terms));
            pulp::Arch::new().dispatch(|| pairs.for_each(|(sum, term)| *sum += 0.5 * term));
        }
    });
    // Two reads and a write for each pair of numbers.
    1.5e-9 * (bytes * passes) as f64 / started.elapsed().as_secs_f64()
}

/// The number before `unit` in a `line` of the log.
fn before(line: &str, unit: &str) -> Option<f64> {
    line.split_once(unit)?.0.rsplit(' ').next()?.parse().ok()
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let setpart = |line: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_setpart"));
        let ran = command.args(line.split(' ')).current_dir(folder.path());
        ran.output()
    };
    setpart("generate crew --seed 1 --rows 400 --columns 20000 --output pool")?;

    println!(
        "| threads | choices | MB held | GB/s | of a stream that size | of one through memory |"
    );
    println!("|--:|--:|--:|--:|--:|--:|");
    for threads in [1, 2] {
        let options = "--no-presolve --relaxation lp-dnn --rlt only --time-limit 25 --verbose";
        let log = String::from_utf8(
            setpart(&format!("bound pool {options} --threads {threads}"))?.stderr,
        )?;
        let figures = |line: &str| {
            let [choices, held, rate] = [" choices", " MB", " GB/s"].map(|unit| before(line, unit));
            Some([choices?, held?, rate?])
        };
        let (rounds, large): (Vec<_>, _) = (
            log.lines().filter_map(figures).collect(),
            stream(LARGE_BYTES, threads),
        );
        for least in [64.0, 256.0, 800.0] {
            if let Some([choices, held, rate]) = rounds.iter().find(|round| round[0] >= least) {
                let (near, far) = (rate / stream((1e6 * held) as usize, threads), rate / large);
                println!("| {threads} | {choices} | {held} | {rate} | {near:.2} | {far:.2} |");
            }
        }
    }
    Ok(())
}
