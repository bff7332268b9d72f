//! The symmetry of an assignment problem: permutations of its items or its places that change no
//! cost.

use faer::Mat;
use rustc_hash::FxHashMap;

use super::assignment::Assignment;
use crate::base::groups::Groups;

/// A permutation, as the points that it moves with their images.
pub(crate) type Moves = Vec<[u32; 2]>;

/// A colour for each ordered pair of items, or of places. A symmetry keeps all colours.
pub(crate) struct Relation {
    pub order: usize,
    colours: Vec<u32>,
}

impl Assignment {
    /// That of the items, and that of the places.
    pub(crate) fn relations(&self) -> [Relation; 2] {
        let is_symmetric = |matrix: &Mat<f64>| matrix.as_ref() == matrix.transpose();
        [
            Relation::new(&self.flows, is_symmetric(&self.distances), |_| 1),
            Relation::new(&self.distances, is_symmetric(&self.flows), |place| {
                self.sizes[place]
            }),
        ]
    }
}

impl Relation {
    /// If the other matrix is symmetric, the direction of an entry makes no difference.
    fn new(matrix: &Mat<f64>, is_undirected: bool, size: impl Fn(usize) -> usize) -> Self {
        let (order, mut known) = (matrix.nrows(), FxHashMap::default());
        let mut colour = |p: usize, q: usize| {
            // Adding zero turns -0 into 0.
            let mut entries = [matrix[(p, q)], matrix[(q, p)]].map(|entry| (entry + 0.0).to_bits());
            if is_undirected {
                entries.sort_unstable();
            }
            let next = known.len() as u32;
            *known
                .entry((entries, (p == q).then(|| size(p))))
                .or_insert(next)
        };
        Self {
            order,
            colours: (0..order * order)
                .map(|k| colour(k / order, k % order))
                .collect(),
        }
    }

    /// The colours of the pairs that begin with `point`.
    pub fn row(&self, point: usize) -> &[u32] {
        &self.colours[point * self.order..][..self.order]
    }

    /// Whether the permutation `image` keeps every colour. That of a pair fixes that of its
    /// reverse, so the rows of the points that move tell.
    pub fn is_kept_by(&self, image: &[usize]) -> bool {
        let keeps_row = |p: usize| {
            self.row(p)
                .iter()
                .zip(image)
                .all(|(&colour, &q)| self.row(image[p])[q] == colour)
        };
        (0..self.order).filter(|&p| image[p] != p).all(keeps_row)
    }
}

/// The orbits of a group of symmetries on the ordered pairs, here called classes.
pub(crate) struct Orbits {
    pub order: usize,
    class_of: Vec<u32>,
    /// The first pair of each class, and how many it has.
    pub classes: Vec<([usize; 2], usize)>,
    /// The orbit of each point.
    pub orbit_of: Vec<usize>,
    /// The points of each orbit.
    pub members: Vec<Vec<usize>>,
}

impl Orbits {
    /// `None` unless each of the `generators` is a permutation that keeps the `relation`.
    pub fn new(relation: &Relation, generators: &[Moves]) -> Option<Self> {
        let order = relation.order;
        let mut groups = Groups::new(order * order);
        for moves in generators {
            let image = permutation(order, moves).filter(|image| relation.is_kept_by(image))?;
            for (p, q) in moves
                .iter()
                .flat_map(|&[p, _]| (0..order).map(move |q| (p as usize, q)))
            {
                groups.join(p * order + q, image[p] * order + image[q]);
                groups.join(q * order + p, image[q] * order + image[p]);
            }
        }
        let class_of = groups.numbers();
        let mut classes: Vec<([usize; 2], usize)> = Vec::new();
        for (k, &class) in class_of.iter().enumerate() {
            if class as usize == classes.len() {
                classes.push(([k / order, k % order], 0));
            }
            classes[class as usize].1 += 1;
        }
        let (mut orbit_of, mut members): (Vec<usize>, Vec<Vec<usize>>) = Default::default();
        for point in 0..order {
            let first = classes[class_of[point * order + point] as usize].0[0];
            orbit_of.push(orbit_of.get(first).copied().unwrap_or(members.len()));
            members.resize(members.len().max(orbit_of[point] + 1), Vec::new());
            members[orbit_of[point]].push(point);
        }
        Some(Self {
            order,
            class_of,
            classes,
            orbit_of,
            members,
        })
    }

    pub fn class(&self, p: usize, q: usize) -> usize {
        self.class_of[p * self.order + q] as usize
    }

    /// The class of the reversed pairs.
    pub fn reverse(&self, class: usize) -> usize {
        let [p, q] = self.classes[class].0;
        self.class(q, p)
    }

    /// The orbit of the first point of the class's pairs.
    pub fn source(&self, class: usize) -> usize {
        self.orbit_of[self.classes[class].0[0]]
    }

    /// How many pairs of the class begin with each point of its source.
    pub fn valency(&self, class: usize) -> f64 {
        (self.classes[class].1 / self.members[self.source(class)].len()) as f64
    }

    /// The root of each class's size.
    pub fn roots(&self) -> Vec<f64> {
        self.classes
            .iter()
            .map(|&(_, size)| (size as f64).sqrt())
            .collect()
    }
}

fn permutation(order: usize, moves: &Moves) -> Option<Vec<usize>> {
    let mut image: Vec<usize> = (0..order).collect();
    for &[from, to] in moves {
        *image.get_mut(from as usize)? = to as usize;
    }
    let mut sorted = image.clone();
    sorted.sort_unstable();
    sorted.into_iter().eq(0..order).then_some(image)
}
