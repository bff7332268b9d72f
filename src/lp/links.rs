//! Decisions that one task follows another directly, in whatever column has either. A dive that
//! takes these does less harm than one that takes whole columns (Ryan and Foster 1981).

use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Links {
    successors: FxHashMap<u32, u32>,
    predecessors: FxHashMap<u32, u32>,
}

impl Links {
    pub fn successor(&self, task: u32) -> Option<u32> {
        self.successors.get(&task).copied()
    }

    pub fn predecessor(&self, task: u32) -> Option<u32> {
        self.predecessors.get(&task).copied()
    }

    /// Whether neither has a link on the side that faces the other.
    pub fn are_free(&self, task: u32, next: u32) -> bool {
        self.successor(task).is_none() && self.predecessor(next).is_none()
    }

    pub fn join(&mut self, task: u32, next: u32) {
        self.successors.insert(task, next);
        self.predecessors.insert(next, task);
    }

    /// Whether a column may have just these `tasks`, which are in order.
    pub fn admit(&self, tasks: impl Iterator<Item = u32>) -> bool {
        let mut owed = None;
        for task in tasks {
            if owed != self.predecessor(task).map(|_| task) {
                return false;
            }
            owed = self.successor(task);
        }
        owed.is_none()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linked_tasks_come_together_or_not_at_all() {
        let mut links = Links::default();
        links.join(2, 5);
        let admits = |tasks: &[u32]| links.admit(tasks.iter().copied());
        assert!(admits(&[2, 5]) && admits(&[1, 2, 5, 6]) && admits(&[1, 3, 6]));
        assert!(!admits(&[2]) && !admits(&[5]) && !admits(&[1, 5]) && !admits(&[2, 3, 5]));
    }
}
