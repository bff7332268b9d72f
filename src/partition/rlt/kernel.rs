//! The primal step: one pass over a thread's columns, on which nearly all depends for speed.

use super::columns::{Columns, Head};
use super::tile::{FAR, LANES, Tile, larger, smaller, total};

/// `x` steps by `D` over this. It has all its products to answer to.
pub(super) const INERTIA: f32 = 5.0;
/// An idle column is looked at in one step of so many.
const IDLE_PERIOD: usize = 8;
/// Newton's method on a column ends after so many steps, or with one below that share of its value.
const NEWTON_STEPS: usize = 8;
const NEWTON_TOLERANCE: f32 = 1e-3;

/// The multipliers of the program's rows, and the table of those of the products.
#[derive(Clone, Copy)]
pub(super) struct Prices<'p> {
    pub rows: &'p [f64],
    pub table: &'p [Tile],
    pub tiles: usize,
}

/// The next iterate is this mix of a step's end, its start and the anchor.
#[derive(Clone, Copy)]
pub(super) struct Mix {
    pub end: f32,
    pub start: f32,
    pub anchor: f32,
}

impl Mix {
    /// The step as it is.
    pub const PLAIN: Self = Self {
        end: 1.0,
        start: 0.0,
        anchor: 0.0,
    };

    /// Halpern's iteration on the reflected step, after so many `steps` from the anchor.
    pub fn halpern(steps: usize) -> Self {
        let anchor = 1.0 / (steps + 2) as f32;
        Self {
            end: 2.0 * (1.0 - anchor),
            start: anchor - 1.0,
            anchor,
        }
    }

    #[inline(always)]
    fn of(self, end: f32, start: f32, anchor: f32) -> f32 {
        self.end * end + self.start * start + self.anchor * anchor
    }

    #[inline(always)]
    pub fn of_tiles(self, end: Tile, start: Tile, anchor: Tile) -> Tile {
        let mut next = Tile::default();
        for lane in 0..LANES {
            next.0[lane] = self.of(end.0[lane], start.0[lane], anchor.0[lane]);
        }
        next
    }

    /// The same in double precision, where the weights must add up to 1 exactly.
    #[inline(always)]
    pub fn of_doubles(self, end: f64, start: f64, anchor: f64) -> f64 {
        end + f64::from(self.start) * (start - end) + f64::from(self.anchor) * (anchor - end)
    }
}

pub(super) struct State {
    pub value: f64,
    pub anchor: f64,
    /// Where its last step ended.
    pub last: f32,
    /// `D`.
    pub step: f32,
    /// Whether it has been zero since the anchor.
    pub is_idle: bool,
}

/// One thread's columns.
pub(super) struct Shard {
    pub columns: Columns,
    pub states: Vec<State>,
    /// `y`, by parts and then by tiles.
    pub products: Vec<Tile>,
    pub anchors: Vec<Tile>,
    /// What the reflected step gives the program's rows, and the rows of the table.
    pub row_sums: Vec<f64>,
    pub table_sums: Vec<Tile>,
    /// Whether it has any entry in each row of the table. Most rows of `M` belong to one thread.
    pub touches: Vec<bool>,
    /// The tiles of the table and of the products that the steps have read or written.
    pub visits: usize,
}

/// Each variable of the `shards`, with its `D`.
pub(super) fn variables(shards: &[Shard]) -> impl Iterator<Item = (&Columns, &Head, f32)> + Clone {
    shards.iter().flat_map(|shard| {
        let heads = shard.columns.heads.iter().zip(&shard.states);
        heads.map(|(head, state)| (&shard.columns, head, state.step))
    })
}

impl Columns {
    /// The cost of a column less its entries in the program.
    #[inline(always)]
    pub fn reduced_cost(&self, head: &Head, prices: Prices) -> f64 {
        let entries = self.in_program(head).iter();
        let terms = entries.map(|entry| f64::from(entry.value) * prices.rows[entry.row as usize]);
        head.cost - terms.sum::<f64>()
    }

    /// `w` for each tile of the part at `position`, or about `-FAR` where its product is not free.
    #[inline(always)]
    fn product_price(&self, position: usize, tile: usize, prices: Prices) -> Tile {
        let part = &self.parts[position];
        Tile::gather(
            &prices.table[tile..],
            self.in_table(part),
            self.closed[position * prices.tiles + tile],
        )
    }

    /// `w` for one `choice` that holds the part.
    #[inline(always)]
    fn inside_price(&self, position: usize, choice: usize, prices: Prices) -> f32 {
        let part = &self.parts[position];
        let table = &prices.table[choice / LANES..];
        let entries = self.in_table(part).iter();
        entries
            .map(|entry| entry.value * table[entry.row as usize].0[choice % LANES])
            .sum()
    }

    /// A column's coefficient `g` in the cuts of all blocks.
    #[inline(always)]
    pub fn coefficient(&self, head: &Head, prices: Prices) -> f64 {
        let (mut sums, mut inside) = (Tile::default(), 0.0);
        for position in head.parts.clone() {
            for tile in 0..prices.tiles {
                let w = self.product_price(position, tile, prices);
                for lane in 0..LANES {
                    sums.0[lane] += larger(w.0[lane], 0.0);
                }
            }
            for choice in self.inside(&self.parts[position]) {
                inside += self.inside_price(position, choice, prices);
            }
        }
        f64::from(sums.total() + inside)
    }
}

impl Shard {
    /// Takes step `number`: moves each column along its prices by `length` times `D`, and projects it
    /// onto `0 <= y <= x`.
    #[inline(always)]
    pub fn step(&mut self, prices: Prices, length: f32, mix: Mix, number: usize) {
        let Self {
            columns,
            products,
            anchors,
            ..
        } = self;
        self.row_sums.fill(0.0);
        let (tiles, mut targets) = (prices.tiles, Vec::new());
        let rows = self.table_sums.chunks_mut(tiles).zip(&self.touches);
        rows.filter(|row| *row.1)
            .for_each(|(row, _)| row.fill(Tile::default()));
        for (turn, (head, state)) in (number..).zip(columns.heads.iter().zip(&mut self.states)) {
            if state.is_idle && turn % IDLE_PERIOD != 0 {
                continue;
            }
            let reduced = columns.reduced_cost(head, prices);
            let parts = &columns.parts[head.parts.clone()];
            let entries: usize = parts.iter().map(|part| columns.in_table(part).len()).sum();
            self.visits += tiles * entries;
            state.is_idle = state.is_idle && reduced >= columns.coefficient(head, prices);
            if state.is_idle {
                continue;
            }

            let own = head.parts.start * tiles..head.parts.end * tiles;
            let (products, anchors) = (&mut products[own.clone()], &anchors[own]);
            if targets.len() < products.len() {
                targets.resize(products.len(), Tile::default());
            }
            let targets = &mut targets[..products.len()];
            let step = length * state.step;
            let (mut pull, mut weight) = (
                INERTIA * state.value as f32 - step * reduced as f32,
                INERTIA,
            );
            for (k, position) in head.parts.clone().enumerate() {
                for tile in 0..tiles {
                    let mut target = products[k * tiles + tile];
                    target.add(step, &columns.product_price(position, tile, prices));
                    targets[k * tiles + tile] = target;
                }
                for choice in columns.inside(&parts[k]) {
                    pull += products[k * tiles + choice / LANES].0[choice % LANES]
                        + step * columns.inside_price(position, choice, prices);
                    weight += 1.0;
                }
            }
            let ends = [head.range.lower as f32, head.range.upper as f32];
            let value = balance(targets, pull, weight, ends, state.last);

            for (k, part) in parts.iter().enumerate() {
                for choice in columns.inside(part) {
                    targets[k * tiles + choice / LANES].0[choice % LANES] = FAR;
                }
                for tile in 0..tiles {
                    let own = k * tiles + tile;
                    let (target, start, anchor) = (targets[own], products[own], anchors[own]);
                    let (mut reflected, mut next) = (Tile::default(), Tile::default());
                    for lane in 0..LANES {
                        let end = smaller(larger(target.0[lane], 0.0), value);
                        reflected.0[lane] = end + end - start.0[lane];
                        next.0[lane] = mix.of(end, start.0[lane], anchor.0[lane]);
                    }
                    products[own] = next;
                    reflected.scatter(&mut self.table_sums[tile..], columns.in_table(part));
                }
            }
            self.visits += 2 * tiles * entries + 3 * products.len();
            let reflected = 2.0 * f64::from(value) - state.value;
            for entry in columns.in_program(head) {
                self.row_sums[entry.row as usize] += f64::from(entry.value) * reflected;
            }
            state.value = mix.of_doubles(f64::from(value), state.value, state.anchor);
            state.last = value;
        }
    }
}

/// The `x` between the `ends` at which `weight * x = pull + the sum of max(target - x, 0)`. That
/// equation is concave, so Newton's method rises to its root after the first step from `guess`.
#[inline(always)]
fn balance(targets: &[Tile], pull: f32, weight: f32, ends: [f32; 2], guess: f32) -> f32 {
    let mut value = guess;
    for _ in 0..NEWTON_STEPS {
        let (mut sums, mut counts) = ([[0.0; 8]; 2], [0; 8]);
        for target in targets {
            for (quarter, lanes) in target.0.as_chunks::<8>().0.iter().enumerate() {
                for k in 0..8 {
                    sums[quarter % 2][k] += larger(lanes[k] - value, 0.0);
                    counts[k] += i32::from(lanes[k] > value);
                }
            }
        }
        let excess = pull + total(sums[0]) + total(sums[1]) - weight * value;
        let slope = weight + counts.iter().sum::<i32>() as f32;
        let (before, next) = (value, value + excess / slope);
        value = smaller(larger(next, ends[0]), ends[1]);
        if (value - before).abs() <= NEWTON_TOLERANCE * value.abs() {
            break;
        }
    }
    value
}
