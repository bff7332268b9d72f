//! What single rows force, from the least and the most that their sums can be.

use crate::base::decimal;
use crate::base::rounding::{add_down, add_up};
use crate::model::{Problem, Range, outward, term};

/// How far a row's sum may fall from its most, and rise from its least.
#[derive(Clone, Copy)]
struct Room {
    fall: f64,
    rise: f64,
}

pub(super) struct Rooms(Vec<Room>);

impl Rooms {
    /// For these ranges of `columns`, with all others at zero. `None` if a row cannot be met.
    pub fn new(problem: &Problem, columns: impl Iterator<Item = (usize, Range)>) -> Option<Self> {
        let mut sums = vec![Range::exactly(0.0); problem.rows()];
        for (j, range) in columns {
            for (row, value) in problem.column(j) {
                let term = if value == 1.0 && problem.binary[j] {
                    range
                } else {
                    term(value, range)
                };
                let sum = &mut sums[row];
                (sum.lower, sum.upper) = (
                    add_down(sum.lower, term.lower),
                    add_up(sum.upper, term.upper),
                );
            }
        }
        let room = |(row, sum): (usize, Range)| {
            let sides = outward(problem.row_range(row));
            let room = Room {
                fall: add_up(sum.upper, -sides.lower),
                rise: add_up(sides.upper, -sum.lower),
            };
            (room.fall >= 0.0 && room.rise >= 0.0).then_some(room)
        };
        sums.into_iter()
            .enumerate()
            .map(room)
            .collect::<Option<_>>()
            .map(Self)
    }

    /// The one value that a row leaves to a free `column`, if that is binary.
    pub fn forced_value(&self, problem: &Problem, column: usize) -> Option<bool> {
        let forced = |(row, value): (usize, f64)| {
            let (size, Room { fall, rise }) = (decimal::below(value.abs()), self.0[row]);
            (size > fall.min(rise)).then_some((size > rise) != (value > 0.0))
        };
        problem
            .column(column)
            .find_map(forced)
            .filter(|_| problem.binary[column])
    }
}
