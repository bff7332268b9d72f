//! Items grouped by a small count that keeps changing.

const NONE: u32 = u32::MAX;

/// A doubly linked list for each count. The heads of the lists follow the items.
pub(super) struct Buckets {
    next: Vec<u32>,
    previous: Vec<u32>,
    items: usize,
    /// Whether each item has a count above zero, and how many do.
    has_count: Vec<bool>,
    with_any_count: usize,
}

impl Buckets {
    /// For so many `items`, with counts up to as many. None is in a bucket yet.
    pub fn new(items: usize) -> Self {
        Self {
            next: vec![NONE; 2 * items + 1],
            previous: vec![NONE; items],
            items,
            has_count: vec![false; items],
            with_any_count: 0,
        }
    }

    #[inline]
    pub fn remove(&mut self, item: u32) {
        self.with_any_count -= usize::from(std::mem::take(&mut self.has_count[item as usize]));
        let before = std::mem::replace(&mut self.previous[item as usize], NONE);
        if before != NONE {
            let after = self.next[item as usize];
            self.next[before as usize] = after;
            if after != NONE {
                self.previous[after as usize] = before;
            }
        }
    }

    #[inline]
    pub fn put(&mut self, item: u32, count: usize) {
        self.remove(item);
        self.has_count[item as usize] = count > 0;
        self.with_any_count += usize::from(count > 0);
        let head = self.items + count;
        let first = std::mem::replace(&mut self.next[head], item);
        (self.next[item as usize], self.previous[item as usize]) = (first, head as u32);
        if first != NONE {
            self.previous[first as usize] = item;
        }
    }

    pub fn with_any_count(&self) -> usize {
        self.with_any_count
    }

    pub fn with_count(&self, count: usize) -> impl Iterator<Item = u32> {
        let after = |&link: &u32| Some(self.next[link as usize]).filter(|&item| item != NONE);
        std::iter::successors(after(&((self.items + count) as u32)), after)
    }
}
