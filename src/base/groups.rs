//! Disjoint sets.

pub(crate) struct Groups(Vec<usize>);

impl Groups {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least member of the group, with the path to it halved on the way.
    pub fn leader(&mut self, mut member: usize) -> usize {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.leader(a), self.leader(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// The number of each member's group, in the order of the leaders.
    pub fn numbers(mut self) -> Vec<u32> {
        let (mut numbers, mut count) = (Vec::with_capacity(self.0.len()), 0);
        for member in 0..self.0.len() {
            let number = numbers.get(self.leader(member)).copied().unwrap_or(count);
            count = count.max(number + 1);
            numbers.push(number);
        }
        numbers
    }
}
