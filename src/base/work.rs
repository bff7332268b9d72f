//! The one measure of work: modelled seconds.
//!
//! Budgets and shares of time count these instead of reading the clock, so that a run repeats
//! exactly. Every cost is stated here. They were fitted on two cores of an AMD EPYC (Zen 3), and
//! need to be right only to within a factor of two or so.

use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

/// HiGHS's overhead for each solve, in pivots.
const SOLVE_PIVOTS: usize = 15;
/// A step of the interior point, and the proof of a block's cut, in ADMM steps on the same block.
const IPM_STEPS: f64 = 12.0;
const PROOF_STEPS: f64 = 6.0;
/// The same for a rough step, measured on blocks of order 300 to 800.
const ROUGH_STEPS: f64 = 0.35;

#[derive(Clone, Copy)]
pub(crate) struct LpSize {
    pub rows: usize,
    pub nonzeros: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct BlockSize {
    /// The dimension of its face is about this, which sets the cost of an eigendecomposition.
    pub columns: usize,
    /// With the constant and any slacks.
    pub order: usize,
}

/// A factor of a block's part of the interior point's normal matrix.
#[derive(Clone, Copy)]
pub(crate) struct FactorSize {
    pub equations: usize,
    /// As many as the equations, if it is complete.
    pub columns: usize,
}

impl FactorSize {
    pub fn is_complete(self) -> bool {
        self.columns >= self.equations
    }
}

/// A block's part of an iteration of conjugate gradients.
#[derive(Clone, Copy)]
pub(crate) struct CgSize {
    pub order: usize,
    pub factor: FactorSize,
    /// Whether it works in single precision, with sparse products.
    pub is_rough: bool,
}

/// A step on the products of many choices. Each figure counts tiles of 32 choices.
#[derive(Clone, Copy)]
pub(crate) struct RltSize {
    /// What the pass over the columns reads or writes.
    pub visits: usize,
    /// The multipliers.
    pub table: usize,
    /// The entries of factors that are applied.
    pub solves: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Work {
    /// One solve by HiGHS's simplex method, with so many pivots.
    Simplex(LpSize, usize),
    /// A guess at the simplex method's time from good prices, with columns of that mean `length`.
    FirstLp {
        rows: usize,
        length: f64,
    },
    /// So many visits to matrix entries in our own simplex method.
    Pivoting(usize),
    /// A guess at one pivot of that method, with columns of that mean `length`. The `envelope` of
    /// the normal matrix tells how dense a basis gets.
    LpPivot {
        rows: usize,
        length: f64,
        envelope: usize,
    },
    /// A step of the interior point for an LP, whose factor takes so many `products` and has an
    /// `envelope` of so many entries. `pairs` sums the squared lengths of its columns.
    LpNewton {
        products: usize,
        envelope: usize,
        pairs: usize,
        columns: usize,
    },
    /// A search for pairings that makes so many `labels`, with so many `comparisons` of them.
    Labelling {
        labels: usize,
        comparisons: usize,
    },
    /// Reduced costs over so many matrix entries.
    Pricing(usize),
    /// Logic over so many matrix entries, as in presolve and local search.
    Scan(usize),
    /// A step of the interior point, without its factor and its conjugate gradients.
    IpmStep(BlockSize),
    Factor(FactorSize),
    /// So many iterations of conjugate gradients.
    ConjugateGradients(CgSize, usize),
    AdmmStep(BlockSize),
    /// The same within cycles, which keep to single precision.
    RoughAdmmStep(BlockSize),
    /// Repairing a block's dual matrix, and checking it.
    Proof(BlockSize),
    /// The projection of an ADMM step onto a border with so many entries.
    Projection(usize),
    /// So many steps on products, on one thread.
    RltSteps(RltSize, usize),
    /// A pass over a sparse matrix with so many entries, with a vector of that `rank` for each row.
    Sweep {
        order: usize,
        entries: usize,
        rank: usize,
    },
    /// A Cholesky factor with so much `fill`, dense or sparse.
    Cholesky {
        order: usize,
        fill: f64,
    },
    /// A step of the boundary point method, on a matrix of that order.
    Spectrum(usize),
    /// A step of the interior point for max-cut, on a matrix of that order.
    DenseNewton(usize),
}

impl Work {
    pub fn seconds(self) -> f64 {
        match self {
            Self::Simplex(size, pivots) => (pivots + SOLVE_PIVOTS) as f64 * pivot_seconds(size),
            Self::FirstLp { rows, length } => 1e-11 * (rows as f64).powi(3) * length,
            Self::Pivoting(visits) => 1.3e-9 * visits as f64,
            Self::LpPivot {
                rows,
                length,
                envelope,
            } => rows as f64 * (4e-8 + 7e-9 * length) + 5e-11 * envelope as f64,
            Self::LpNewton {
                products,
                envelope,
                pairs,
                columns,
            } => {
                2e-11 * products as f64
                    + 4e-9 * envelope as f64
                    + 1.5e-9 * pairs as f64
                    + 1.5e-7 * columns as f64
            }
            Self::Labelling {
                labels,
                comparisons,
            } => 1e-7 * labels as f64 + 8e-9 * comparisons as f64,
            Self::Pricing(entries) => 2e-9 * entries as f64,
            Self::Scan(entries) => 3e-9 * entries as f64,
            Self::AdmmStep(BlockSize { columns, order }) => {
                5e-5 + 3e-11 * (columns as f64).powi(3) + 4e-8 * (order as f64).powi(2)
            }
            Self::RoughAdmmStep(size) => ROUGH_STEPS * Self::AdmmStep(size).seconds(),
            Self::IpmStep(size) => IPM_STEPS * Self::AdmmStep(size).seconds(),
            Self::Factor(FactorSize { equations, columns }) => {
                let (rows, columns) = (equations as f64, columns as f64);
                if columns < rows {
                    rows * columns * (4e-11 * columns + 1e-8)
                } else {
                    rows * rows * (1e-11 * rows + 1e-8)
                }
            }
            Self::ConjugateGradients(size, iterations) => iterations as f64 * cg_seconds(size),
            Self::Proof(size) => PROOF_STEPS * Self::AdmmStep(size).seconds(),
            Self::Projection(entries) => 3e-8 * entries as f64,
            Self::RltSteps(size, steps) => {
                let RltSize {
                    visits,
                    table,
                    solves,
                } = size;
                steps as f64
                    * (2e-5 + 3.6e-9 * visits as f64 + 5e-8 * table as f64 + 1.2e-9 * solves as f64)
            }
            Self::Sweep {
                order,
                entries,
                rank,
            } => 1e-8 * order as f64 + 1e-10 * (entries * rank) as f64,
            Self::Cholesky { order, fill } => {
                2e-7 * order as f64 + fill * (5e-9 + 2e-11 * fill.sqrt())
            }
            Self::Spectrum(order) => {
                2e-5 + (order as f64).powi(2) * (1.5e-8 + 3e-11 * order as f64)
            }
            Self::DenseNewton(order) => {
                2e-5 + (order as f64).powi(2) * (4e-8 + 2e-10 * order as f64)
            }
        }
    }
}

fn cg_seconds(
    CgSize {
        order,
        factor,
        is_rough,
    }: CgSize,
) -> f64 {
    let (order, equations, columns) =
        (order as f64, factor.equations as f64, factor.columns as f64);
    if is_rough {
        equations * (4e-10 * order + 3e-10 * columns) + 2e-9 * order * order
    } else {
        1.2e-10 * order.powi(3) + 4e-9 * order * order + 7e-10 * equations * columns
    }
}

fn pivot_seconds(LpSize { rows, nonzeros }: LpSize) -> f64 {
    let rows = rows as f64;
    5e-6 + 1.4e-7 * rows + 1.5e-10 * rows * rows + 2e-9 * nonzeros as f64
}

/// Counts work in whole nanoseconds, so that the order of the charges does not matter.
#[derive(Debug, Default)]
pub(crate) struct Meter(AtomicU64);

impl Meter {
    pub fn charge(&self, work: Work) {
        self.add((work.seconds() * 1e9) as u64);
    }

    /// Charges for `workers` that ran side by side: as much as the longest of them.
    pub fn join<'a>(&self, workers: impl IntoIterator<Item = &'a Self>) {
        self.add(
            workers
                .into_iter()
                .map(Self::nanoseconds)
                .max()
                .unwrap_or(0),
        );
    }

    /// Does the `work` for each of the `items` in parallel, on a meter of its own. Charges as much as
    /// the longest took, or as a thread's share of all if that is more.
    pub fn side_by_side<Item: Send, End: Send>(
        &self,
        items: impl IntoIterator<Item = Item>,
        work: impl Fn(Item, &Self) -> End + Sync,
    ) -> Vec<End> {
        let metered = |item| {
            let own = Self::default();
            (work(item, &own), own.nanoseconds())
        };
        let items = Vec::from_iter(items).into_par_iter().with_max_len(1);
        let (ends, times): (Vec<End>, Vec<u64>) = items.map(metered).unzip();
        let share = times.iter().sum::<u64>() / rayon::current_num_threads() as u64;
        self.add(times.into_iter().fold(share, u64::max));
        ends
    }

    /// Charges for all work on a `part`.
    pub fn take(&self, part: &Self) {
        self.add(part.nanoseconds());
    }

    /// Charges for the work on `pooled`, which all threads have shared.
    pub fn share(&self, pooled: &Self) {
        self.add(pooled.nanoseconds() / rayon::current_num_threads() as u64);
    }

    /// The modelled seconds so far.
    pub fn spent(&self) -> f64 {
        self.nanoseconds() as f64 / 1e9
    }

    fn add(&self, nanoseconds: u64) {
        self.0.fetch_add(nanoseconds, Ordering::Relaxed);
    }

    fn nanoseconds(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_side_by_side_is_charged_in_turn_where_threads_are_lacking() {
        let charged = |threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            let (pool, meter) = (pool.build().unwrap(), Meter::default());
            pool.install(|| meter.side_by_side([2, 3], |time, own| own.add(time)));
            meter.nanoseconds()
        };
        assert_eq!([1, 2, 4].map(charged), [5, 3, 3]);
    }
}
