//! What a journal's damage has cost, and the warnings that say so.

use std::ops::Range;

/// A warning lists this many lost stretches, and counts the rest.
const MOST_LISTED: usize = 5;

#[derive(Default)]
pub(super) struct Damage {
    first_offset: Option<u64>,
    places: usize,
    lost_s: Vec<Range<f64>>,
    unknown_end: Option<UnknownEnd>,
}

/// Channels whose last whole samples come before some damage.
struct UnknownEnd {
    rate_hz: f64,
    after_s: f64,
}

impl Damage {
    /// How many damaged places there have been so far.
    pub(super) fn places(&self) -> usize {
        self.places
    }

    pub(super) fn add_place(&mut self, offset: u64) {
        self.first_offset.get_or_insert(offset);
        self.places += 1;
    }

    /// The time between the whole samples on either side of some damage.
    pub(super) fn add_loss(&mut self, lost_s: Range<f64>) {
        self.lost_s.push(lost_s);
    }

    /// No whole samples of this rate follow the last damage. The first rate that is given is told.
    pub(super) fn add_unknown_end(&mut self, rate_hz: f64, after_s: f64) {
        self.unknown_end
            .get_or_insert(UnknownEnd { rate_hz, after_s });
    }

    /// There are none for a sound journal.
    pub(super) fn warnings(&self) -> Vec<String> {
        [self.of_places(), self.of_losses(), self.of_end()]
            .into_iter()
            .flatten()
            .collect()
    }

    fn of_places(&self) -> Option<String> {
        let offset = self.first_offset?;
        let places = match self.places {
            1 => format!("at byte {offset}"),
            count => format!("in {count} places, from byte {offset}"),
        };
        Some(format!(
            "the journal is damaged {places}: any samples or markers there are lost, and the rest \
             are at their right times; keep the journal, and check the disk"
        ))
    }

    fn of_losses(&self) -> Option<String> {
        if self.lost_s.is_empty() {
            return None;
        }
        let mut stretches: Vec<_> = self
            .lost_s
            .iter()
            .take(MOST_LISTED)
            .map(|lost_s| format!("from {:.3} to {:.3} s", lost_s.start, lost_s.end))
            .collect();
        if self.lost_s.len() > MOST_LISTED {
            stretches.push(format!("and {} more", self.lost_s.len() - MOST_LISTED));
        }
        Some(format!(
            "the journal's damage leaves samples missing {}",
            stretches.join(", ")
        ))
    }

    fn of_end(&self) -> Option<String> {
        let UnknownEnd { rate_hz, after_s } = self.unknown_end.as_ref()?;
        Some(format!(
            "no samples at {rate_hz} Hz follow the journal's damage, so whether they went on after \
             {after_s:.3} s, and for how long, cannot be known"
        ))
    }
}
