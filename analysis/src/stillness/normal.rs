//! The size of recent breathing.

use std::collections::VecDeque;

/// The normal is the size that this share of recent windows exceed, so that shallow spells do not set it.
pub(super) const UPPER_SHARE: f64 = 0.25;
/// It has been kept up for the length of this many windows, so a knock on a sensor that is not yet on is none.
const LEAST_WINDOWS: usize = 2;

/// The excursions of the latest windows.
pub(super) struct Normal {
    in_turn: VecDeque<f64>,
    largest_first: Vec<f64>,
    most_held: usize,
    least_rank: usize,
}

impl Normal {
    /// It holds `most_held` sizes, of which `sizes_a_window` come in the length of a window.
    pub(super) fn new(most_held: usize, sizes_a_window: usize) -> Self {
        let least_rank = LEAST_WINDOWS * sizes_a_window;
        Self {
            in_turn: VecDeque::new(),
            largest_first: Vec::new(),
            most_held: most_held.max(least_rank + 1),
            least_rank,
        }
    }

    /// `None` until it has seen enough.
    pub(super) fn size(&self) -> Option<f64> {
        let rank = (UPPER_SHARE * self.largest_first.len() as f64) as usize;
        self.largest_first.get(rank.max(self.least_rank)).copied()
    }

    /// A window with no size is passed over.
    pub(super) fn add(&mut self, size: f64) {
        if size.is_nan() {
            return;
        }
        if self.in_turn.len() == self.most_held
            && let Some(oldest) = self.in_turn.pop_front()
        {
            self.largest_first.remove(self.place_of(oldest));
        }
        self.in_turn.push_back(size);
        self.largest_first.insert(self.place_of(size), size);
    }

    pub(super) fn forget(&mut self) {
        self.in_turn.clear();
        self.largest_first.clear();
    }

    fn place_of(&self, size: f64) -> usize {
        self.largest_first.partition_point(|&held| held > size)
    }
}
