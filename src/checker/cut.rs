//! A linear inequality that the checker has proven.

use std::cmp::Ordering;

/// The inequality `sum of coefficient * x_j >= lower`, valid for every solution in the domain.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub id: u32,
    pub kind: CutKind,
    /// In increasing order of the columns. Only lifted side constraints bring any that are not binary.
    pub terms: Vec<(u32, f64)>,
    pub lower: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutKind {
    /// From the dual matrix of a lifted block.
    Block,
    Clique,
    Product,
    /// From the products of many choices at once.
    Rlt,
    ChvatalGomory,
    /// One side of a branch on a count or a sum, which holds only below it.
    Side,
}

impl CutKind {
    /// Whether its cuts have few terms. The others slow each LP by more than they shorten a search.
    pub fn is_sparse(self) -> bool {
        matches!(self, Self::Clique | Self::ChvatalGomory)
    }

    /// Whether its cuts sum up a solver's multipliers, in the units of the costs. Each replaces those
    /// before it.
    pub fn is_lifted(self) -> bool {
        matches!(self, Self::Block | Self::Rlt)
    }
}

impl Cut {
    /// The lower end for the other columns, once the `fixed` ones have their values.
    pub fn lower_beside(&self, fixed: &[(usize, f64)]) -> f64 {
        let term = |&(column, value): &(usize, f64)| {
            let found = self
                .terms
                .binary_search_by_key(&(column as u32), |&(j, _)| j);
            found.map_or(0.0, |position| value * self.terms[position].1)
        };
        self.lower - fixed.iter().map(term).sum::<f64>()
    }

    /// The terms among the sorted `columns`, each with its position there.
    pub fn terms_among<'a>(
        &'a self,
        columns: &'a [u32],
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let (mut term, mut position) = (0, 0);
        std::iter::from_fn(move || {
            loop {
                let (&(j, coefficient), &column) = (self.terms.get(term)?, columns.get(position)?);
                match j.cmp(&column) {
                    Ordering::Less => term += gallop(&self.terms[term..], |&(j, _)| j < column),
                    Ordering::Greater => {
                        position += gallop(&columns[position..], |&column| column < j)
                    }
                    Ordering::Equal => {
                        (term, position) = (term + 1, position + 1);
                        return Some((position - 1, coefficient));
                    }
                }
            }
        })
    }
}

/// How many of the sorted `items` are before a point, given that the first is. Quick if they are few.
#[inline]
fn gallop<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut reach = 1;
    while items.get(reach).is_some_and(&is_before) {
        reach *= 2;
    }
    let known = reach / 2 + 1;
    known + items[known..reach.min(items.len())].partition_point(is_before)
}
