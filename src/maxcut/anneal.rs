//! Simulated annealing on sixteen copies of the spins at once, one in each lane of a vector.

use rand::RngExt;

use crate::base::control::Control;
use crate::base::linalg::vectorized;
use crate::base::random::Random;
use crate::base::sparse::Matrix;
use crate::base::work::Work;
use crate::model::Ising;

pub(super) const LANES: usize = 16;
/// Thresholds are read at random places of a table of so many, which is quicker than drawing them.
const THRESHOLDS: usize = 1 << 12;
/// The last temperature, in typical forces on a spin. Some sweeps without any follow.
const COLDEST: f64 = 0.08;
const QUENCHING_SWEEPS: usize = 5;
/// The visits to bonds between two looks at the clock.
const VISITS_PER_LOOK: usize = 1 << 20;

/// For each spin, a bit for each copy.
pub(super) type Copies = Vec<u16>;

pub(super) fn copy(copies: &Copies, lane: usize) -> Vec<bool> {
    copies.iter().map(|bits| bits >> lane & 1 == 1).collect()
}

/// The lanes take the `solutions` by turns.
pub(super) fn copies_of(solutions: &[&[bool]]) -> Copies {
    let bits = |spin: usize| {
        (0..LANES)
            .map(|lane| u16::from(solutions[lane % solutions.len()][spin]) << lane)
            .sum()
    };
    (0..solutions[0].len()).map(bits).collect()
}

pub(super) fn sweep_work(ising: &Ising) -> Work {
    Work::Sweep {
        order: ising.order,
        entries: 2 * ising.bonds.len(),
        rank: LANES / 2,
    }
}

pub(super) struct Annealer {
    /// Exponentially distributed.
    thresholds: Vec<f32>,
    pub random: Random,
}

impl Annealer {
    pub fn new(mut random: Random) -> Self {
        let thresholds = (0..THRESHOLDS + LANES)
            .map(|_| -(1.0 - random.random::<f32>()).ln())
            .collect();
        Self { thresholds, random }
    }

    /// Cools the `copies` in so many `sweeps`, from `hottest` typical forces down.
    pub fn cool(
        &mut self,
        ising: &Ising,
        copies: &mut Copies,
        hottest: f64,
        sweeps: usize,
        control: &Control,
    ) {
        let (couplings, field) = (ising.matrix(), ising.field());
        let costs: Vec<f32> = couplings
            .data()
            .iter()
            .map(|cost| (cost / field) as f32)
            .collect();
        let signs =
            |bits: &u16| std::array::from_fn(|lane| if bits >> lane & 1 == 1 { -1.0 } else { 1.0 });
        let mut spins: Vec<[f32; LANES]> = copies.iter().map(signs).collect();
        let look = VISITS_PER_LOOK / (costs.len() + ising.order) + 1;
        for sweep in (0..sweeps).take_while(|sweep| sweep % look > 0 || !control.should_stop()) {
            let temperature = hottest + (COLDEST - hottest) * sweep as f64 / sweeps as f64;
            self.sweep(&couplings, &costs, &mut spins, temperature as f32);
        }
        (0..QUENCHING_SWEEPS).for_each(|_| self.sweep(&couplings, &costs, &mut spins, 0.0));
        for (bits, spin) in copies.iter_mut().zip(spins) {
            *bits = (0..LANES)
                .map(|lane| u16::from(spin[lane] < 0.0) << lane)
                .sum();
        }
    }

    fn sweep(
        &mut self,
        couplings: &Matrix,
        costs: &[f32],
        spins: &mut [[f32; LANES]],
        temperature: f32,
    ) {
        let mut place: u64 = self.random.random();
        let (starts, neighbours) = (couplings.proper_indptr(), couplings.indices());
        vectorized(
            #[inline(always)]
            || {
                for (spin, span) in starts.windows(2).enumerate() {
                    let mut force = [0.0f32; LANES];
                    for (&other, &cost) in neighbours[span[0]..span[1]]
                        .iter()
                        .zip(&costs[span[0]..span[1]])
                    {
                        let other = &spins[other as usize];
                        for lane in 0..LANES {
                            force[lane] = other[lane].mul_add(cost, force[lane]);
                        }
                    }
                    // Knuth's linear congruential step; its high bits are the good ones.
                    place = place
                        .wrapping_mul(6364136223846793005)
                        .wrapping_add(1442695040888963407);
                    let thresholds = &self.thresholds
                        [(place >> (u64::BITS - THRESHOLDS.ilog2())) as usize..][..LANES];
                    let mut own = spins[spin];
                    for lane in 0..LANES {
                        let flips = own[lane] * force[lane] > -0.5 * temperature * thresholds[lane];
                        own[lane] = if flips { -own[lane] } else { own[lane] };
                    }
                    spins[spin] = own;
                }
            },
        );
    }
}
