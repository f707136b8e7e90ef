//! Numbering a stream's samples from their timestamps.
//!
//! A sender stamps a sample when it pushes it, so stamps jitter, drift and sometimes stall. A sample's
//! lateness is its stamp less the time that its number gives. Only a rise in that which lasts is a loss.

use std::collections::VecDeque;

/// A rise lasts if no stamp for this long comes back from it. Samples wait that long for the verdict.
pub(super) const LASTING_S: f64 = 1.0;
/// The usual lateness is that of the last one or two stretches of this length, so it follows a drift.
const STRETCH_S: f64 = 0.5;
/// A rise of less than half a sample is nearer to the sample's own time than to the next one's.
const LEAST_LOSS_SAMPLES: f64 = 0.5;
/// Stamps are loose once their lateness has fallen by this many samples in one step, which exact ones never do.
const LOOSE_FALL_SAMPLES: f64 = 0.25;
/// Loose stamps may be this late for a while, as with the 16 ms clock of Windows.
const LOOSE_S: f64 = 0.02;
/// They count as exact again after this long with no such fall.
const STAYS_LOOSE_S: f64 = 10.0;
/// Stamps that stand still are waited on for no longer than this.
const LONGEST_WAIT_S: f64 = 60.0;
/// Keeps a wild timestamp from overflowing the count of samples.
const MOST_LOST_SAMPLES: f64 = 1e15;

/// The least and the greatest lateness of some samples.
#[derive(Clone, Copy)]
struct Band {
    floor_s: f64,
    ceiling_s: f64,
}

impl Band {
    const NONE: Self = Self {
        floor_s: f64::NAN,
        ceiling_s: f64::NAN,
    };

    fn with(self, other: Self) -> Self {
        Self {
            floor_s: self.floor_s.min(other.floor_s),
            ceiling_s: self.ceiling_s.max(other.ceiling_s),
        }
    }
}

/// What a rise in lateness has turned out to be.
enum Rise {
    /// So many samples were merely stamped late.
    Passing(usize),
    /// So many samples were lost before it.
    Lasting(usize),
}

pub(super) struct Clock {
    rate_hz: f64,
    jitter_s: f64,
    /// The stamps that have no number yet.
    waiting_s: VecDeque<f64>,
    last_stamp_s: f64,
    /// For how many more samples the stamps count as loose.
    loose_samples: usize,
    next: usize,
    /// The stretch before, and the one under way with its number of samples.
    earlier: Band,
    current: Band,
    current_samples: usize,
    /// How many of the waiting samples belong to a passing rise, and the most that it may lift the ceiling to.
    passing: usize,
    passing_ceiling_s: f64,
}

impl Clock {
    pub(super) fn new(rate_hz: f64, jitter_s: f64) -> Self {
        Self {
            rate_hz,
            jitter_s,
            waiting_s: VecDeque::new(),
            last_stamp_s: f64::NAN,
            loose_samples: 0,
            next: 0,
            earlier: Band::NONE,
            current: Band::NONE,
            current_samples: 0,
            passing: 0,
            passing_ceiling_s: f64::NAN,
        }
    }

    /// A stamp that is no number is taken to be on time.
    pub(super) fn push(&mut self, stamp_s: f64) {
        let due_s = self.last_stamp_s + 1.0 / self.rate_hz;
        self.last_stamp_s = if stamp_s.is_finite() { stamp_s } else { due_s };
        if self.last_stamp_s < due_s - LOOSE_FALL_SAMPLES / self.rate_hz {
            self.loose_samples = self.waiting_s.len() + (STAYS_LOOSE_S * self.rate_hz) as usize;
        }
        self.waiting_s.push_back(self.last_stamp_s);
    }

    /// The number of the oldest sample that has none, unless later stamps are needed to tell. If `is_last`, none will come.
    pub(super) fn next_number(&mut self, is_last: bool) -> Option<usize> {
        let stamp_s = *self.waiting_s.front()?;
        let usual = self.earlier.with(self.current);
        if self.passing == 0 && self.lateness_s(stamp_s, 0) > self.limit_s(usual) {
            match self.judge(usual, is_last)? {
                Rise::Lasting(lost) => self.next += lost,
                Rise::Passing(samples) => {
                    self.passing = samples;
                    self.passing_ceiling_s = usual.ceiling_s + LOOSE_S;
                }
            }
        }
        let mut lateness_s = self.lateness_s(stamp_s, 0);
        if self.passing > 0 {
            self.passing -= 1;
            lateness_s = lateness_s.min(self.passing_ceiling_s);
        }
        // One stamp that is wildly early must not lengthen the next loss.
        self.remember(lateness_s.max(usual.floor_s - LOOSE_S));
        self.loose_samples = self.loose_samples.saturating_sub(1);
        self.waiting_s.pop_front();
        self.next += 1;
        Some(self.next - 1)
    }

    /// Of the sample at this place among the waiting, if none is lost.
    fn lateness_s(&self, stamp_s: f64, place: usize) -> f64 {
        stamp_s - (self.next + place) as f64 / self.rate_hz
    }

    /// The greatest lateness that is no rise. It is NaN before the first sample.
    fn limit_s(&self, usual: Band) -> f64 {
        let allowance_s = if self.loose_samples > 0 { LOOSE_S } else { 0.0 };
        let beyond_usual_s = usual.ceiling_s + LEAST_LOSS_SAMPLES / self.rate_hz;
        beyond_usual_s.max(usual.floor_s + allowance_s) + self.jitter_s
    }

    /// Judges the rise at the oldest waiting sample. `None` if it is too soon.
    fn judge(&self, usual: Band, is_last: bool) -> Option<Rise> {
        let until_s = self.waiting_s.front()? + LASTING_S;
        let mut least_s = f64::INFINITY;
        let mut has_lasted = is_last || self.waiting_s.len() as f64 > LONGEST_WAIT_S * self.rate_hz;
        for (place, &stamp_s) in self.waiting_s.iter().enumerate() {
            let lateness_s = self.lateness_s(stamp_s, place);
            if lateness_s <= self.limit_s(usual) {
                return Some(Rise::Passing(place));
            }
            least_s = least_s.min(lateness_s);
            if stamp_s >= until_s {
                has_lasted = true;
                break;
            }
        }
        let lost = ((least_s - usual.floor_s) * self.rate_hz)
            .round()
            .min(MOST_LOST_SAMPLES);
        has_lasted.then_some(Rise::Lasting(lost as usize))
    }

    fn remember(&mut self, lateness_s: f64) {
        if self.current_samples as f64 >= STRETCH_S * self.rate_hz {
            self.earlier = std::mem::replace(&mut self.current, Band::NONE);
            self.current_samples = 0;
        }
        self.current = self.current.with(Band {
            floor_s: lateness_s,
            ceiling_s: lateness_s,
        });
        self.current_samples += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE_HZ: f64 = 500.0;
    const TEN_MINUTES: usize = 300_000;

    /// From 0 to 1, with no pattern from one `number` to the next.
    fn scatter(number: usize) -> f64 {
        let mixed = (number as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        (mixed >> 40) as f64 / f64::from(1 << 24)
    }

    /// The stamp of a sample that was taken at a time, by the ways in which senders are late.
    const SENDERS: [fn(usize, f64) -> f64; 7] = [
        |_, time_s| time_s * 1.0001,
        |_, time_s| time_s * 0.9995,
        |number, time_s| time_s + 0.016 * scatter(number),
        |number, time_s| time_s * 1.001 + 0.032 * (scatter(number) - 0.5),
        // A coarse clock.
        |_, time_s| (time_s * 64.0).floor() / 64.0,
        // Chunks of 50 samples, which are dated back from their push.
        |number, time_s| time_s + 0.016 * scatter(number / 50),
        // A stall of 1.5 s in each minute, after which the backlog is pushed at once.
        |_, time_s| time_s.max(time_s - time_s % 60.0 + 1.5 * f64::from(time_s > 60.0)),
    ];

    /// The number that each of the `sent` samples gets.
    fn numbers(sent: &[usize], stamp: fn(usize, f64) -> f64) -> Vec<usize> {
        let mut clock = Clock::new(RATE_HZ, 0.0);
        let mut numbers = Vec::new();
        for chunk in sent.chunks(16) {
            for &number in chunk {
                clock.push(77.0 + stamp(number, number as f64 / RATE_HZ));
            }
            numbers.extend(std::iter::from_fn(|| clock.next_number(false)));
        }
        numbers.extend(std::iter::from_fn(|| clock.next_number(true)));
        numbers
    }

    #[test]
    fn jitter_drift_and_stalls_are_no_gaps() {
        let sent: Vec<_> = (0..TEN_MINUTES).collect();
        for (sender, stamp) in SENDERS.into_iter().enumerate() {
            assert!(numbers(&sent, stamp) == sent, "sender {sender}");
        }
    }

    #[test]
    fn a_loss_is_one_gap_in_its_place_whatever_the_stamps() {
        let lost = 100_000..100_050;
        let sent: Vec<_> = (0..TEN_MINUTES)
            .filter(|number| !lost.contains(number))
            .collect();
        for (sender, stamp) in SENDERS.into_iter().enumerate() {
            let numbers = numbers(&sent, stamp);
            let gaps: Vec<_> = numbers
                .windows(2)
                .filter(|pair| pair[1] > pair[0] + 1)
                .collect();
            let [&[before, after]] = gaps[..] else {
                panic!("sender {sender}: {gaps:?}")
            };
            assert_eq!(before + 1, lost.start, "sender {sender}");
            assert!(after.abs_diff(lost.end) <= 2, "sender {sender}: {after}");
        }
    }

    #[test]
    fn one_odd_stamp_hides_no_later_loss() {
        let is_sent = |number: &usize| !(20_000..20_005).contains(number);
        let sent: Vec<_> = (0..30_000).filter(is_sent).collect();
        let once_late = |number, time_s| time_s + if number == 100 { 0.001 } else { 0.0 };
        assert!(numbers(&sent, once_late) == sent);
    }

    #[test]
    fn exact_stamps_show_the_loss_of_single_samples_up_to_the_end() {
        let is_sent = |number: &usize| ![5_000, 5_100, TEN_MINUTES - 3].contains(number);
        let sent: Vec<_> = (0..TEN_MINUTES).filter(is_sent).collect();
        assert!(numbers(&sent, SENDERS[0]) == sent);
    }
}
