//! The form that max-cut and QUBO share: a quadratic function of spins, each 1 or -1.

use crate::base::rounding::{Sum, add_up};
use crate::base::sparse::Matrix;

/// Two spins, the lesser first, and the cost of their product.
pub(crate) type Bond = (u32, u32, f64);

/// Where each spin goes in a smaller problem, and whether it is turned over on the way.
pub(crate) type Image = Vec<(u32, bool)>;

/// Minimise `constant + sum of J_uv s_u s_v`. A spin of -1 is written as `true`.
#[derive(Clone, Debug)]
pub(crate) struct Ising {
    pub order: usize,
    /// In order, each pair once, and none of cost zero.
    pub bonds: Vec<Bond>,
    /// Its error bound covers that of the bonds too.
    pub constant: Sum,
}

impl Ising {
    /// Adds up the `terms`, whose pairs may repeat, come in either order or name one spin twice.
    pub fn new(order: usize, mut constant: Sum, terms: impl Iterator<Item = Bond>) -> Self {
        let mut by_first = vec![Vec::new(); order];
        for (u, v, cost) in terms {
            if u == v {
                constant.add(cost);
            } else {
                by_first[u.min(v) as usize].push((u.max(v), cost));
            }
        }
        let (mut bonds, mut sums) = (Vec::new(), vec![None::<Sum>; order]);
        for (u, terms) in (0..).zip(by_first) {
            let mut partners = Vec::new();
            for (v, cost) in terms {
                let sum = sums[v as usize].get_or_insert_with(|| {
                    partners.push(v);
                    Sum::default()
                });
                sum.add(cost);
            }
            partners.sort_unstable();
            for v in partners {
                let sum = sums[v as usize].take().unwrap_or_default();
                constant.widen(add_up(sum.upper(), -sum.lower()));
                bonds.extend(Some((u, v, sum.lower())).filter(|bond| bond.2 != 0.0));
            }
        }
        Self {
            order,
            bonds,
            constant,
        }
    }

    /// The problem that is left if each spin follows its `image`.
    pub fn contracted(&self, image: &Image) -> Self {
        let order = image
            .iter()
            .map(|&(spin, _)| spin as usize + 1)
            .max()
            .unwrap_or(0);
        let moved = |&(u, v, cost): &Bond| {
            let ((u, turns_u), (v, turns_v)) = (image[u as usize], image[v as usize]);
            (u, v, if turns_u == turns_v { cost } else { -cost })
        };
        Self::new(order, self.constant, self.bonds.iter().map(moved))
    }

    /// The value at `spins`, in ordinary arithmetic.
    pub fn energy(&self, spins: &[bool]) -> f64 {
        let term = |&(u, v, cost): &Bond| {
            if spins[u as usize] == spins[v as usize] {
                cost
            } else {
                -cost
            }
        };
        self.constant.value() + self.bonds.iter().map(term).sum::<f64>()
    }

    /// `J` with both triangles, and zeros on its diagonal.
    pub fn matrix(&self) -> Matrix {
        let mut starts = vec![0; self.order + 1];
        for &(u, v, _) in &self.bonds {
            starts[u as usize + 1] += 1;
            starts[v as usize + 1] += 1;
        }
        (0..self.order).for_each(|u| starts[u + 1] += starts[u]);
        let (mut next, count) = (starts.clone(), 2 * self.bonds.len());
        let (mut indices, mut values) = (vec![0; count], vec![0.0; count]);
        for &(u, v, cost) in &self.bonds {
            for (own, other) in [(u as usize, v), (v as usize, u)] {
                (indices[next[own]], values[next[own]]) = (other, cost);
                next[own] += 1;
            }
        }
        Matrix::new_csc((self.order, self.order), starts, indices, values)
    }

    /// The root mean square of the force on a spin that has bonds, where all others are random.
    pub fn field(&self) -> f64 {
        let largest = self
            .bonds
            .iter()
            .fold(f64::MIN_POSITIVE, |most, bond| bond.2.abs().max(most));
        let squares: f64 = self
            .bonds
            .iter()
            .map(|bond| (bond.2 / largest).powi(2))
            .sum();
        let spins = self.order.min(2 * self.bonds.len()).max(1);
        largest * (2.0 * squares.max(1.0) / spins as f64).sqrt()
    }
}

/// The image in which `gone` follows `kept`, which is less, and the later spins move up.
pub(crate) fn merging(order: usize, [kept, gone]: [u32; 2], is_opposite: bool) -> Image {
    let image = |spin: u32| {
        if spin == gone {
            (kept, is_opposite)
        } else {
            (spin - u32::from(spin > gone), false)
        }
    };
    (0..order as u32).map(image).collect()
}

/// The spins that those of a contracted problem stand for.
pub(crate) fn expanded(image: &Image, spins: &[bool]) -> Vec<bool> {
    image
        .iter()
        .map(|&(spin, turns)| spins[spin as usize] != turns)
        .collect()
}
