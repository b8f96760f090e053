//! Rows of different lengths in one allocation.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Table<T> {
    /// Sorts `entries`, each a row and an item, into `rows` rows. Items keep their order within a row.
    pub(crate) fn new(rows: usize, entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts: Vec<u32> = vec![0; rows + 2];
        for (row, _) in entries.clone() {
            starts[row + 2] += 1;
        }
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut items: Vec<T> = entries.clone().map(|(_, item)| item).collect();
        for (row, item) in entries {
            items[starts[row + 1] as usize] = item;
            starts[row + 1] += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.items[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}
