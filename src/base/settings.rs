//! What the caller chooses about a run.

use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::error::{Error, Result};
use super::linalg::set_deadline;
use super::progress::{Cancel, Observer, Progress};

/// Enough for the deepest dive.
const STACK_BYTES: usize = 8 << 20;
/// The dense kernels of a last proof may go on for so long after the limit or a cancellation.
const KERNEL_GRACE: Duration = Duration::from_millis(750);

/// Which relaxation gives the bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relaxation {
    /// The linear program.
    Lp,
    /// Chosen blocks of columns lifted to semidefinite matrices, the rest linear.
    #[default]
    LpSdp,
    /// As [`LpSdp`](Self::LpSdp), with nonnegative matrix entries.
    LpDnn,
    /// All columns in one semidefinite block.
    Sdp,
    /// All columns in one doubly nonnegative block.
    Dnn,
    /// For max-cut and QUBO: the semidefinite relaxation with inequalities on three, five and seven
    /// vertices.
    Triangle,
    /// For max-cut and QUBO: the lifting on the edges of a sparse graph.
    Edge,
    /// For quadratic assignment: R1 of Zhao, Karisch, Rendl and Wolkowicz, which is weaker than
    /// [`Sdp`](Self::Sdp).
    Basic,
}

impl Relaxation {
    /// Those of assignments and graph partitions, and those of cuts. The first is the default.
    pub(crate) const OF_ASSIGNMENTS: [Self; 2] = [Self::Dnn, Self::Sdp];
    pub(crate) const OF_QAP: [Self; 3] = [Self::Dnn, Self::Sdp, Self::Basic];
    pub(crate) const OF_CUTS: [Self; 3] = [Self::Triangle, Self::Sdp, Self::Edge];
    /// Each family from the weakest up, which is the order of a report.
    pub(crate) const ALL: [Self; 8] = [
        Self::Lp,
        Self::LpSdp,
        Self::LpDnn,
        Self::Basic,
        Self::Sdp,
        Self::Dnn,
        Self::Triangle,
        Self::Edge,
    ];
    pub(crate) const OF_PARTITIONING: [Self; 5] =
        [Self::Lp, Self::LpSdp, Self::LpDnn, Self::Sdp, Self::Dnn];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Lp => "lp",
            Self::LpSdp => "lp-sdp",
            Self::LpDnn => "lp-dnn",
            Self::Sdp => "sdp",
            Self::Dnn => "dnn",
            Self::Triangle => "triangle",
            Self::Edge => "edge",
            Self::Basic => "basic",
        }
    }

    pub(crate) fn is_nonnegative(self) -> bool {
        matches!(self, Self::LpDnn | Self::Dnn)
    }

    pub(crate) fn lifts_everything(self) -> bool {
        matches!(self, Self::Sdp | Self::Dnn)
    }
}

impl fmt::Display for Relaxation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

/// Which method solves the lifted relaxation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The interior point for small semidefinite blocks, ADMM otherwise. For cuts, the quickest.
    #[default]
    Auto,
    /// The primal-dual interior point. It does not take doubly nonnegative blocks.
    Ipm,
    /// The alternating direction method of multipliers.
    Admm,
    /// For max-cut and QUBO: coordinate descent on a factor of low rank.
    LowRank,
    /// For max-cut and QUBO: the spectral bundle method.
    SpectralBundle,
    /// For the inequalities of [`Relaxation::Triangle`]: the proximal bundle method.
    Bundle,
}

impl Solver {
    pub(crate) const NAMED: [(&str, Self); 6] = [
        ("auto", Self::Auto),
        ("ipm", Self::Ipm),
        ("admm", Self::Admm),
        ("low-rank", Self::LowRank),
        ("spectral-bundle", Self::SpectralBundle),
        ("bundle", Self::Bundle),
    ];
}

/// How the interior point preconditions its conjugate gradients.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preconditioner {
    /// An incomplete Cholesky factor for each block, and the Schur complement on the border.
    #[default]
    Block,
    /// The diagonal of the normal matrix.
    Diagonal,
}

impl Preconditioner {
    pub(crate) const NAMED: [(&str, Self); 2] =
        [("block", Self::Block), ("diagonal", Self::Diagonal)];
}

/// The part of the reformulation-linearisation technique, which multiplies all rows by many binary
/// choices at once. It belongs to `lp-dnn`, and to the copy that a cutoff has fixed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rlt {
    /// It is one of the cuts.
    #[default]
    Auto,
    /// It is left out.
    Off,
    /// All other cuts and the blocks are left out, so what it gains shows.
    Only,
}

impl Rlt {
    pub(crate) const NAMED: [(&str, Self); 3] = [
        ("auto", Self::Auto),
        ("off", Self::Off),
        ("only", Self::Only),
    ];
}

/// The options of [`bound`](crate::bound) and [`solve`](crate::solve).
///
/// Start from [`Settings::default`] and assign the fields that should differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The relaxation to bound with.
    pub relaxation: Relaxation,
    /// Whether presolve and reduced-cost arguments may strengthen the relaxation.
    pub presolve: bool,
    /// The block of each column, 0 for the LP part. `None` leaves the choice to the run.
    pub blocks: Option<Vec<usize>>,
    /// The most columns in a block that the run chooses; `None` sizes blocks by time and memory.
    pub block_size: Option<usize>,
    /// Whether `lp-sdp` and `lp-dnn` add cuts. Without them, what the blocks gain shows.
    pub use_cuts: bool,
    /// Whether they lift blocks. Without them, what the cuts gain shows.
    pub use_blocks: bool,
    /// Whether the cuts include that of the RLT.
    pub rlt: Rlt,
    /// The method for the lifted relaxation.
    pub solver: Solver,
    /// The interior point's preconditioner.
    pub preconditioner: Preconditioner,
    /// The wall-clock time after which the run returns what it has proven.
    pub time_limit: Duration,
    /// The most conic iterations to spend.
    pub iteration_limit: Option<usize>,
    /// The relative accuracy at which a relaxation counts as solved.
    pub tolerance: f64,
    /// The number of threads; `None` takes one for each core.
    pub threads: Option<usize>,
    /// The seed of every random choice.
    pub seed: u64,
    /// The bytes of memory to plan for; `None` asks the system.
    pub memory_limit: Option<u64>,
    /// The objective value of a schedule that the caller knows of. It only guides fixing, so a
    /// wrong claim costs time, never validity.
    pub upper_bound: Option<f64>,
    /// A schedule to start from, as pairs of a column and its value. It is checked first.
    pub start: Option<Vec<(usize, f64)>>,
    /// Whether a `start` that is not feasible is mended. Otherwise it is refused.
    pub repair: bool,
    /// [`bound`](crate::bound) and [`solve`](crate::solve) stop once
    /// [`Outcome::gap`](crate::Outcome::gap) is at most this.
    pub gap: Option<f64>,
    /// Whether [`solve`](crate::solve) should go on after a verdict of HiGHS, for up to half the
    /// time limit, until the certificate covers that too.
    pub full_certificate: bool,
    /// Whether max-cut and QUBO branch until their solution is proven optimal.
    pub exact: bool,
    /// The least wall-clock time for which max-cut and QUBO look for better solutions.
    pub search_time: Duration,
    /// Whether assignments and graph partitions use any symmetry that they have, where that pays.
    pub symmetry: bool,
    /// Stops the run from another thread.
    pub cancel: Cancel,
    pub(crate) observer: Option<Observer>,
    /// When the clock began, if before the call: reading the file counts against the limit.
    pub(crate) started: Option<Instant>,
    /// The most columns that a block's incomplete Cholesky factor may have.
    pub(crate) factor_columns: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            relaxation: Relaxation::default(),
            presolve: true,
            blocks: None,
            block_size: None,
            solver: Solver::default(),
            preconditioner: Preconditioner::default(),
            time_limit: Duration::from_secs(60),
            iteration_limit: None,
            tolerance: 1e-6,
            threads: None,
            seed: 0,
            memory_limit: None,
            upper_bound: None,
            start: None,
            repair: false,
            gap: None,
            full_certificate: false,
            exact: false,
            symmetry: true,
            search_time: Duration::ZERO,
            cancel: Cancel::default(),
            observer: None,
            started: None,
            factor_columns: None,
            use_cuts: true,
            use_blocks: true,
            rlt: Rlt::default(),
        }
    }
}

impl Settings {
    pub(crate) fn lifts_blocks(&self) -> bool {
        self.use_blocks && self.rlt != Rlt::Only
    }

    /// Calls `callback` whenever the run has news. It may be called from any thread.
    pub fn on_progress(&mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) {
        self.observer = Some(Observer(Arc::new(callback)));
    }

    /// Whether so many conic `iterations` use up the limit.
    pub(crate) fn allows_no_more(&self, iterations: usize) -> bool {
        self.iterations_left(iterations) == 0
    }

    pub(crate) fn iterations_left(&self, iterations: usize) -> usize {
        self.iteration_limit
            .map_or(usize::MAX, |limit| limit.saturating_sub(iterations))
    }

    /// A copy whose relaxation is the first of `allowed`, unless it is one of the others.
    pub(crate) fn with_relaxation_among(&self, allowed: &[Relaxation]) -> Self {
        let relaxation = Some(self.relaxation).filter(|own| allowed.contains(own));
        Self {
            relaxation: relaxation.unwrap_or(allowed[0]),
            ..self.clone()
        }
    }

    /// Refuses what only max-cut and QUBO offer.
    pub(crate) fn refuse_what_is_for_cuts(&self) -> Result<()> {
        let choice = if matches!(self.relaxation, Relaxation::Triangle | Relaxation::Edge) {
            "relaxation"
        } else if !matches!(self.solver, Solver::Auto | Solver::Ipm | Solver::Admm) {
            "solver"
        } else {
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "that {choice} is for max-cut and QUBO only"
        )))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let complaint = if !(self.tolerance > 0.0 && self.tolerance < 1.0) {
            "the tolerance must lie between 0 and 1"
        } else if self.gap.is_some_and(|gap| !(0.0..1.0).contains(&gap)) {
            "the gap must be a fraction from 0 to below 1, such as 0.01 for 1%"
        } else if self.threads == Some(0) {
            "the thread count must be at least 1"
        } else if self.block_size == Some(0) {
            "the block size must be at least 1"
        } else if !self.lifts_blocks()
            && (self.blocks.is_some() || self.block_size.is_some() || !self.use_cuts)
        {
            "a run without blocks needs its cuts, and takes neither blocks nor a block size"
        } else if self.upper_bound.is_some_and(|claim| !claim.is_finite()) {
            "the upper bound must be a finite number"
        } else if self.solver == Solver::Ipm && self.relaxation.is_nonnegative() {
            "the interior point does not solve lp-dnn or dnn; use the solver admm or auto"
        } else if self.solver == Solver::Ipm && self.relaxation == Relaxation::Basic {
            "the interior point does not solve basic; use the solver admm or auto"
        } else {
            return Ok(());
        };
        Err(Error::Invalid(complaint.into()))
    }

    /// Checks the settings and runs `job` on the chosen number of threads.
    pub(crate) fn run<T: Send>(&self, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.validate()?;
        // More threads than cores only add spinning in the dense kernels.
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.map_or(cores, |wanted| wanted.min(cores));
        let (started, cancel) = (
            self.started.unwrap_or_else(Instant::now),
            self.cancel.clone(),
        );
        let limit = self.time_limit.saturating_add(KERNEL_GRACE);
        let is_late = move || {
            started.elapsed() > limit
                || cancel
                    .time()
                    .is_some_and(|time| time.elapsed() > KERNEL_GRACE)
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(STACK_BYTES)
            .start_handler(move |_| set_deadline(is_late.clone()))
            .build();
        pool.map_err(|cause| Error::TooLarge(format!("cannot start {threads} threads: {cause}")))?
            .install(job)
    }
}
