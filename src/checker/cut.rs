//! A linear inequality that the checker has proven.

/// The inequality `sum of coefficient * x_j >= lower`, valid for every solution in the domain.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub id: u32,
    pub kind: CutKind,
    /// In increasing order of the columns, which are all binary.
    pub terms: Vec<(u32, f64)>,
    pub lower: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CutKind {
    /// From the dual matrix of a lifted block.
    Block,
    Clique,
    Product,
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
        let mut rest = self.terms.as_slice();
        columns
            .iter()
            .enumerate()
            .filter_map(move |(position, &column)| {
                // Galloping keeps this quick whichever list is the longer.
                let mut reach = 1;
                while rest.get(reach).is_some_and(|&(j, _)| j < column) {
                    reach *= 2;
                }
                rest = &rest[rest[..reach.min(rest.len())].partition_point(|&(j, _)| j < column)..];
                rest.first()
                    .filter(|&&(j, _)| j == column)
                    .map(|&(_, coefficient)| (position, coefficient))
            })
    }
}
