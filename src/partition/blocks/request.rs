//! The blocks that the user asks for: all columns as one, or a list.

use rustc_hash::FxHashMap;

use super::cores::Decomposition;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::{Memory, block_bytes};
use crate::base::settings::Settings;
use crate::checker::Domain;
use crate::model::Problem;

/// A block has at most this many slacks for each of its columns: the tasks of a long column.
const SLACKS_PER_COLUMN: usize = 8;

/// Refuses blocks that do not match the instance, or that cannot fit in memory.
pub(crate) fn check_blocks(problem: &Problem, settings: &Settings, memory: Memory) -> Result<()> {
    let slacks = if settings.relaxation.is_nonnegative() {
        problem.rows()
    } else {
        0
    };
    let bytes = |columns: usize| block_bytes(1 + columns + slacks.min(SLACKS_PER_COLUMN * columns));
    let columns = problem.columns();
    if settings.relaxation.lifts_everything() {
        let advice = "use the relaxation lp-sdp or lp-dnn, which lift a core that fits";
        return memory.require(
            bytes(columns),
            &format!("lifting all {columns} columns as one block"),
            advice,
        );
    }
    let Some(block_of) = &settings.blocks else {
        return Ok(());
    };
    if block_of.len() != columns {
        return Err(Error::Invalid(format!(
            "blocks are given for {} columns, but there are {columns}",
            block_of.len()
        )));
    }
    if let Some(j) = (0..columns).find(|&j| block_of[j] > 0 && !problem.binary[j]) {
        let name = problem.instance.column_name(j);
        return Err(Error::Invalid(format!(
            "column {name} is continuous, so it cannot be lifted; put it in block 0"
        )));
    }
    let mut sizes: FxHashMap<usize, usize> = FxHashMap::default();
    for &block in block_of.iter().filter(|&&block| block > 0) {
        *sizes.entry(block).or_default() += 1;
    }
    let advice = "use smaller blocks, or let the run choose them";
    memory.require(
        sizes.into_values().map(bytes).sum(),
        "lifting these blocks",
        advice,
    )
}

/// The user's groups, or else those that METIS finds in what `domain` has left.
pub(crate) fn decomposition_for(
    problem: &Problem,
    domain: &Domain,
    settings: &Settings,
    control: &Control,
) -> Decomposition {
    if settings.relaxation.lifts_everything() {
        return Decomposition::prescribed(problem.binary.iter().map(|&binary| usize::from(binary)));
    }
    match &settings.blocks {
        Some(block_of) => Decomposition::prescribed(block_of.iter().copied()),
        None => Decomposition::automatic(problem, domain, settings.seed, control),
    }
}
