//! Finds violated inequalities on three, five and seven spins.

use faer::Mat;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashSet;

use crate::base::linalg::vectorized;
use crate::base::random::Random;
use crate::checker::Inequality;
use crate::model::Image;

/// A smaller violation is noise.
const LEAST_VIOLATION: f32 = 1e-3;
const LANES: usize = 8;
const MOST_SPINS: usize = 7;

/// The signed spins of an inequality, and how far it is violated.
pub(super) struct Violated {
    pub violation: f32,
    spins: Vec<i32>,
}

fn index(spin: i32) -> usize {
    spin.unsigned_abs() as usize - 1
}

fn signed(index: usize, is_turned: bool) -> i32 {
    (index as i32 + 1) * if is_turned { -1 } else { 1 }
}

/// In order, with the first one positive.
fn normalised(mut spins: Vec<i32>) -> Vec<i32> {
    spins.sort_unstable_by_key(|spin| spin.abs());
    let sign = spins[0].signum();
    spins.iter_mut().for_each(|spin| *spin *= sign);
    spins
}

/// The largest `score(a[k], b[k])` and its `k`.
#[inline(always)]
fn best_of(a: &[f32], b: &[f32], score: impl Fn(f32, f32) -> f32) -> (f32, usize) {
    let (mut scores, mut places) = ([f32::NEG_INFINITY; LANES], [0u32; LANES]);
    let (a_chunks, b_chunks) = (a.as_chunks::<LANES>().0, b.as_chunks::<LANES>().0);
    for (chunk, (a, b)) in (0..).zip(a_chunks.iter().zip(b_chunks)) {
        for lane in 0..LANES {
            let own = score(a[lane], b[lane]);
            places[lane] = if own > scores[lane] {
                chunk
            } else {
                places[lane]
            };
            scores[lane] = if own > scores[lane] {
                own
            } else {
                scores[lane]
            };
        }
    }
    let of_lanes = (0..LANES).map(|lane| (scores[lane], LANES * places[lane] as usize + lane));
    let rest = (a_chunks.len() * LANES..a.len()).map(|k| (score(a[k], b[k]), k));
    of_lanes
        .chain(rest)
        .fold((f32::NEG_INFINITY, 0), |best, own| {
            if own.0 > best.0 { own } else { best }
        })
}

/// For each of the `pairs`, the most violated triangle that has it.
pub(super) fn triangles(
    matrix: &Mat<f32>,
    mut pairs: impl Iterator<Item = (u32, u32)>,
) -> Vec<Violated> {
    let mut found = Vec::new();
    vectorized(
        #[inline(always)]
        || {
            for (u, v) in pairs.by_ref().map(|(u, v)| (u as usize, v as usize)) {
                let (a, b, own) = (
                    matrix.col_as_slice(u),
                    matrix.col_as_slice(v),
                    matrix[(u, v)],
                );
                let score = |a: f32, b: f32| {
                    let (equal, opposite) = ((a + b).abs() - own, (a - b).abs() + own);
                    if equal > opposite { equal } else { opposite }
                };
                let (most, w) = best_of(a, b, score);
                if most > 1.0 + LEAST_VIOLATION && w != u && w != v {
                    let is_opposite = (a[w] - b[w]).abs() + own >= most;
                    let pull = if is_opposite {
                        a[w] - b[w]
                    } else {
                        a[w] + b[w]
                    };
                    let spins = vec![
                        signed(u, false),
                        signed(v, is_opposite),
                        signed(w, pull > 0.0),
                    ];
                    found.push(Violated {
                        violation: most - 1.0,
                        spins: normalised(spins),
                    });
                }
            }
        },
    );
    found
}

/// A set of signed spins that looks for the shortest sum of their vectors.
struct Walk<'a> {
    matrix: &'a Mat<f32>,
    spins: Vec<i32>,
    /// The product of that sum with each spin's vector.
    pulls: Vec<f32>,
    /// Minus infinity for the members, and otherwise zero.
    bars: Vec<f32>,
}

impl Walk<'_> {
    #[inline(always)]
    fn shift(&mut self, spin: i32, direction: f32) {
        let factor = direction * spin.signum() as f32;
        for (pull, entry) in self
            .pulls
            .iter_mut()
            .zip(self.matrix.col_as_slice(index(spin)))
        {
            *pull = entry.mul_add(factor, *pull);
        }
        self.bars[index(spin)] = if direction > 0.0 {
            f32::NEG_INFINITY
        } else {
            0.0
        };
    }

    /// The spin outside that shortens the sum most.
    #[inline(always)]
    fn best_outside(&self) -> i32 {
        let (_, best) = best_of(&self.pulls, &self.bars, |pull, bar| pull.abs() + bar);
        signed(best, self.pulls[best] > 0.0)
    }

    /// Grows from `start` to `size` spins, and then exchanges single ones while that helps.
    #[inline(always)]
    fn descend(&mut self, start: &[i32], size: usize, random: &mut Random) -> f32 {
        self.pulls.fill(0.0);
        self.bars.fill(0.0);
        self.spins.clear();
        while self.spins.len() < size {
            let drawn = || signed(random.random_range(0..self.bars.len()), random.random());
            // One random spin leads each walk from the same start another way.
            let given = start
                .get(self.spins.len())
                .copied()
                .or((self.spins.len() == start.len()).then(drawn));
            let spin = given
                .filter(|&spin| self.bars[index(spin)] == 0.0)
                .unwrap_or_else(|| self.best_outside());
            self.shift(spin, 1.0);
            self.spins.push(spin);
        }
        let mut unchanged = 1;
        for place in (0..size).cycle().take(size * size) {
            let old = self.spins[place];
            self.shift(old, -1.0);
            self.spins[place] = self.best_outside();
            self.shift(self.spins[place], 1.0);
            unchanged = if self.spins[place] == old {
                unchanged + 1
            } else {
                1
            };
            if unchanged == size {
                break;
            }
        }
        0.5 * (1.0
            - self
                .spins
                .iter()
                .map(|&spin| spin.signum() as f32 * self.pulls[index(spin)])
                .sum::<f32>())
    }
}

/// Inequalities on five and seven spins, by so many `walks` from random ones of the `pool`.
pub(super) fn larger(
    matrix: &Mat<f32>,
    pool: &[Inequality],
    walks: usize,
    random: &mut Random,
) -> Vec<Violated> {
    let order = matrix.nrows();
    let (mut walk, mut found) = (
        Walk {
            matrix,
            spins: Vec::new(),
            pulls: vec![0.0; order],
            bars: vec![0.0; order],
        },
        Vec::new(),
    );

    vectorized(
        #[inline(always)]
        || {
            for _ in 0..walks {
                let Some(Inequality { spins: start, .. }) = pool.choose(random) else {
                    return;
                };
                let grows = start.len() == 3 || (start.len() < MOST_SPINS && random.random());
                let (size, kept) = if grows {
                    (start.len() + 2, &start[..])
                } else {
                    (start.len(), &start[2..])
                };
                if size <= order {
                    let violation = walk.descend(kept, size, random);
                    if violation > LEAST_VIOLATION {
                        found.push(Violated {
                            violation,
                            spins: normalised(walk.spins.clone()),
                        });
                    }
                }
            }
        },
    );
    found
}

/// Adds up to `count` of the `found` that are new to `pool`, the deepest first.
pub(super) fn extend(pool: &mut Vec<Inequality>, mut found: Vec<Violated>, count: usize) {
    let depth = |each: &Violated| each.violation / each.spins.len() as f32;
    found.sort_by(|a, b| depth(b).total_cmp(&depth(a)));
    let mut known: FxHashSet<&[i32]> = pool
        .iter()
        .map(|inequality| &inequality.spins[..])
        .collect();
    let new = found
        .iter()
        .filter(|each| known.insert(&each.spins))
        .take(count);
    let new: Vec<Inequality> = new
        .map(|each| Inequality {
            spins: each.spins.clone(),
            weight: 0.0,
        })
        .collect();
    pool.extend(new);
}

/// What is left of the `pool` once two spins are merged.
pub(super) fn carried_over(pool: &[Inequality], image: &Image) -> Vec<Inequality> {
    let moved = |&spin: &i32| {
        let (to, turns) = image[index(spin)];
        signed(to as usize, turns != (spin < 0))
    };
    let carry = |Inequality { spins, weight }: &Inequality| {
        let mut spins = normalised(spins.iter().map(moved).collect());
        if let Some(place) = spins
            .windows(2)
            .position(|pair| pair[0].abs() == pair[1].abs())
        {
            // Opposite spins cancel. Equal ones would need a coefficient of 2.
            (spins[place] != spins[place + 1] && spins.len() > 3)
                .then(|| drop(spins.drain(place..place + 2)))?;
        }
        Some(Inequality {
            spins: normalised(spins),
            weight: *weight,
        })
    };
    pool.iter().filter_map(carry).collect()
}
