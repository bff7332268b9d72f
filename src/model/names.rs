//! The names of rows or columns, packed into one string.

use std::borrow::Cow;

#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    /// Appends a name; an empty one stands for the item's number.
    pub fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let all = std::mem::take(self);
        (0..all.len())
            .filter(|&index| keep(index))
            .for_each(|index| self.push(all.given(index)));
    }

    /// The item's name, or its number from 1 where it has none.
    pub fn get(&self, index: usize) -> Cow<'_, str> {
        match self.given(index) {
            "" => Cow::Owned((index + 1).to_string()),
            name => Cow::Borrowed(name),
        }
    }

    /// The item's name, which may be empty.
    pub fn given(&self, index: usize) -> &str {
        let start = index
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.text[start..self.ends[index]]
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn any_given(&self) -> bool {
        !self.text.is_empty()
    }
}
