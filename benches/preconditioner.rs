//! The block preconditioner beside the diagonal one, on a planted instance of 20 blocks.
//!
//! `--factor-columns` holds each factor to about half of its block, so that it is incomplete. All
//! runs stop at the same tolerance.

use std::error::Error;
use std::process::Command;

const RUNS: [(&str, &str); 3] = [
    ("diagonal", "--preconditioner diagonal"),
    ("block, incomplete", "--factor-columns 250"),
    ("block, complete", "--preconditioner block"),
];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let setpart = |line: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_setpart"));
        command
            .args(line.split(' '))
            .current_dir(folder.path())
            .output()
    };
    setpart("generate blocks --seed 1 --blocks 20 --blocks-output blocks --output planted")?;

    println!(
        "| preconditioner | factor columns | status | bound | CG iterations | share | s | share |"
    );
    println!("|---|--:|---|--:|--:|--:|--:|--:|");
    let mut baseline = None;
    for (name, options) in RUNS {
        let common =
            "bound planted --blocks blocks --no-presolve --solver ipm --tolerance 1e-3 --threads 2";
        let ran = setpart(&format!(
            "{common} --time-limit 600 --verbose --format json {options}"
        ))?;
        let row = &serde_json::from_slice::<serde_json::Value>(&ran.stdout)?[0];
        let number = |column: &str| row[column].as_f64().ok_or(format!("no {column} in {row}"));
        let (bound, cg, seconds) = (
            number("bound")?,
            number("cg_iterations")?,
            number("seconds")?,
        );
        let log = String::from_utf8(ran.stderr)?;
        let factor = log
            .rsplit_once("factor ")
            .and_then(|(_, rest)| rest.split(" columns").next())
            .unwrap_or("");
        let (base_cg, base_seconds) = *baseline.get_or_insert((cg, seconds));
        let (status, cg_share, time_share) = (
            row["status"].as_str().unwrap_or(""),
            cg / base_cg,
            seconds / base_seconds,
        );
        println!(
            "| {name} | {factor} | {status} | {bound:.1} | {cg} | {cg_share:.3} | {seconds:.1} | {time_share:.2} |"
        );
    }
    Ok(())
}
