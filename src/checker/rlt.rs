//! The cut of the reformulation-linearisation technique (RLT): rows times many binary choices.
//!
//! A choice `s` is a set `S` of columns as for a product cut, so `u_s = x(S)` is 0 or 1. With the
//! rows as equations `Ax = b`, slacks included, and `y_s = u_s x`:
//!
//! ```text
//! A y_s = u_s b,   0 <= y_s <= x,   y_s = x on S,   y_s = 0 where s rules out,   y_s(T) = y_t(S).
//! ```
//!
//! Take any multipliers `p_s` and any antisymmetric `M`. Let `w_sk` be `a_k'p_s`, plus `M_ts` for each
//! choice `t` that holds `k`. Then `g'x >= 0` for
//!
//! ```text
//! g_k = sum over s that hold k of (w_sk - p_s'b)  +  sum over s that allow k of max(w_sk, 0).
//! ```

use rayon::prelude::*;

use super::choices::{Choices, Standings, WORD};
use super::cut::{Cut, CutKind};
use super::domain::Domain;
use super::equation::{Equation, size_of_product};
use super::step::RltMultipliers;
use crate::base::error::Result;
use crate::base::linalg::vectorized;
use crate::model::Problem;

/// Keeps the products of the unit far from overflow and underflow.
const UNITS: std::ops::RangeInclusive<f64> = 1e-100..=1e100;
/// The roundings of a coefficient beside those of its sums: decimals as doubles, and products.
const FURTHER_ROUNDINGS: usize = 16;
/// The columns that one thread takes at a time.
const CHUNK: usize = 1 << 10;

/// A number, and the sum of the sizes of all terms that went into it.
#[derive(Clone, Copy, Default)]
struct Rounded {
    value: f64,
    size: f64,
}

impl Rounded {
    #[inline(always)]
    fn add(&mut self, factor: f64, other: Self) {
        self.value += factor * other.value;
        self.size += size_of_product(factor) * other.size;
    }
}

/// A row of `p` or of `M`: a multiplier for each choice.
struct Line {
    values: Vec<f64>,
    size: f64,
}

impl Line {
    fn new(values: impl Iterator<Item = f64>, length: usize) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.resize(length.next_multiple_of(WORD), 0.0);
        let size = values.iter().map(|value| value.abs()).sum();
        Self { values, size }
    }
}

struct Products<'a> {
    problem: &'a Problem<'a>,
    choices: Choices,
    equations: Vec<Equation>,
    /// The positions of each row's equations.
    of_row: Vec<Vec<usize>>,
    of_equations: Vec<Line>,
    of_pairs: Vec<Line>,
    /// `p_s'b` for each choice.
    sides: Vec<Rounded>,
    /// `g` for the slack of each equation.
    slacks: Vec<Rounded>,
}

impl<'a> Products<'a> {
    fn new(
        problem: &'a Problem<'a>,
        domain: &Domain,
        multipliers: &RltMultipliers,
    ) -> Result<Self, String> {
        let RltMultipliers {
            rows,
            choices,
            of_rows,
            of_pairs,
            ..
        } = multipliers;
        let count = choices.len();
        if of_rows.len() != rows.len()
            || of_rows.iter().any(|line| line.len() != count)
            || of_pairs.iter().map(Vec::len).ne(0..count)
        {
            return Err("the multipliers do not have the shape of their rows and choices".into());
        }
        let side_of = |&(row, factor): &(u32, f64)| (row, factor > 0.0);
        if !rows.is_sorted_by(|a, b| side_of(a) < side_of(b)) {
            return Err("the multiplied rows must be in increasing order".into());
        }
        let equations: Vec<Equation> = rows
            .iter()
            .map(|&(row, factor)| Equation::new(problem, domain, row, factor))
            .collect::<Result<_, _>>()?;
        let choices = Choices::new(problem, choices)?;
        let of_equations: Vec<Line> = of_rows
            .iter()
            .map(|line| Line::new(line.iter().map(|&p| f64::from(p)), count))
            .collect();
        let antisymmetric = |t: usize| {
            let before = of_pairs[t].iter().map(|&m| f64::from(m));
            let after = of_pairs[t + 1..].iter().map(|line| -f64::from(line[t]));
            Line::new(before.chain([0.0]).chain(after), count)
        };

        let (mut of_row, mut slacks) = (vec![Vec::new(); problem.rows()], Vec::new());
        let mut sides = vec![Rounded::default(); count];
        for (position, (equation, line)) in equations.iter().zip(&of_equations).enumerate() {
            of_row[equation.row].push(position);
            let (value, size) = (equation.side, equation.side_size);
            for (side, &p) in sides.iter_mut().zip(&line.values) {
                side.add(p, Rounded { value, size });
            }
            // A choice leaves no slack in a row that it takes.
            let value = positive_part(&line.values, choices.taking(equation.row));
            let slack = equation.has_slack.then_some(Rounded { value, size: value });
            slacks.push(slack.unwrap_or_default());
        }
        Ok(Self {
            problem,
            choices,
            equations,
            of_row,
            of_equations,
            of_pairs: (0..count).map(antisymmetric).collect(),
            sides,
            slacks,
        })
    }

    /// Whether `row` is multiplied, or taken by a choice. A column in no such row has no term.
    fn has_row(&self, row: usize) -> bool {
        !self.of_row[row].is_empty() || self.choices.taking(row).iter().any(|&bits| bits != 0)
    }

    /// The position of each equation that `column` has an entry in, with that entry.
    #[inline(always)]
    fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        self.problem.column(column).flat_map(move |(row, value)| {
            let entry = move |&position: &usize| {
                let equation = &self.equations[position];
                (position, equation.coefficient(self.problem, column, value))
            };
            self.of_row[row].iter().map(entry)
        })
    }

    /// `g_k`, with each slack replaced by what the columns leave of its equation.
    #[inline(always)]
    fn coefficient(&self, column: usize, standings: &mut Standings, w: &mut Vec<f64>) -> Rounded {
        let mut coefficient = if self.problem.binary[column] {
            self.of_binary(column, standings, w)
        } else {
            self.of_continuous(column)
        };
        for (position, entry) in self.entries(column) {
            coefficient.add(-entry, self.slacks[position]);
        }
        coefficient
    }

    #[inline(always)]
    fn of_binary(&self, column: usize, standings: &mut Standings, w: &mut Vec<f64>) -> Rounded {
        self.choices.find_standings(self.problem, column, standings);
        w.clear();
        w.resize(WORD * standings.closed.len(), 0.0);
        let mut sum = Rounded::default();
        let rows = self
            .entries(column)
            .map(|(position, entry)| (&self.of_equations[position], entry));
        let pairs = standings.inside.iter();
        for (line, entry) in rows.chain(pairs.map(|&t| (&self.of_pairs[t as usize], 1.0))) {
            sum.size += size_of_product(entry) * line.size;
            for (w, p) in w.iter_mut().zip(&line.values) {
                *w += entry * p;
            }
        }
        sum.value = positive_part(w, &standings.closed);
        for &s in &standings.inside {
            sum.value += w[s as usize];
            sum.add(-1.0, self.sides[s as usize]);
        }
        sum
    }

    /// Its product is bounded in each equation alone, as in a lifted block.
    fn of_continuous(&self, column: usize) -> Rounded {
        let mut sum = Rounded::default();
        for (position, entry) in self.entries(column) {
            let line = &self.of_equations[position];
            let terms = line.values.iter().map(|p| (entry * p).max(0.0));
            sum.value += terms.sum::<f64>();
            sum.size += size_of_product(entry) * line.size;
        }
        sum
    }

    /// The relative error of a sum, over the sizes of its terms. It is twice the usual bound, which
    /// covers the higher orders and the rounding of the sizes.
    fn relative_error(&self) -> f64 {
        let of_sides = self.equations.iter().map(|equation| equation.side_terms);
        let additions = 3 * (self.equations.len() + self.sides.len()) + of_sides.max().unwrap_or(0);
        (additions + WORD + FURTHER_ROUNDINGS) as f64 * f64::EPSILON
    }
}

/// The sum of the positive `values` whose bits in `closed` are not set.
#[inline(always)]
fn positive_part(values: &[f64], closed: &[u32]) -> f64 {
    let mut sums = [0.0; WORD];
    for (values, &closed) in values.as_chunks::<WORD>().0.iter().zip(closed) {
        for bit in 0..WORD {
            let counts = (u64::from(closed) & (1 << bit) == 0) & (values[bit] > 0.0);
            sums[bit] += if counts { values[bit] } else { 0.0 };
        }
    }
    sums.iter().sum()
}

pub(super) fn rlt_cut(
    problem: &Problem,
    domain: &Domain,
    id: u32,
    multipliers: &RltMultipliers,
) -> Result<Cut, String> {
    let unit = multipliers.unit;
    if !UNITS.contains(&unit) {
        return Err(format!("the multipliers cannot have the unit {unit}"));
    }
    let products = Products::new(problem, domain, multipliers)?;
    let error = products.relative_error();
    // Each column with a term is nonnegative, so a larger coefficient only weakens the cut.
    let raised = |Rounded { value, size }| (unit * (value + error * size)).next_up();
    let terms_of = |columns: &[u32]| {
        let (mut standings, mut w, mut terms) = (Standings::default(), Vec::new(), Vec::new());
        vectorized(
            #[inline(always)]
            || {
                for &j in columns {
                    let coefficient = products.coefficient(j as usize, &mut standings, &mut w);
                    if coefficient.size != 0.0 {
                        terms.push((j, raised(coefficient)));
                    }
                }
            },
        );
        terms
    };
    let mut is_touched = vec![false; problem.columns()];
    for row in (0..problem.rows()).filter(|&row| products.has_row(row)) {
        problem
            .columns_of(row)
            .iter()
            .for_each(|&j| is_touched[j as usize] = true);
    }
    let may_count = |&j: &u32| is_touched[j as usize] && problem.ranges[j as usize].lower >= 0.0;
    let free: Vec<u32> = domain.free(problem).filter(may_count).collect();
    let terms: Vec<(u32, f64)> = free.par_chunks(CHUNK).flat_map_iter(terms_of).collect();

    let mut constant = Rounded::default();
    for (equation, slack) in products.equations.iter().zip(&products.slacks) {
        let (value, size) = (equation.side, equation.side_size);
        constant.add(slack.value, Rounded { value, size });
    }
    let lower = -raised(constant);
    if !lower.is_finite() || terms.iter().any(|(_, value)| !value.is_finite()) {
        return Err("a coefficient of the cut is too large".into());
    }
    Ok(Cut {
        id,
        kind: CutKind::Rlt,
        terms,
        lower,
    })
}
