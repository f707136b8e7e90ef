//! A device's rate by this computer's clock.
//!
//! Samples arrive late by varying amounts, and never early. So the rate is taken between the
//! promptest arrival near the start and the promptest near the end.

use std::time::Instant;

/// Each of those is the promptest of one or two stretches of this length.
const STRETCH_S: f64 = 0.5;
/// The rate is given once samples have come for this long.
const LEAST_MEASURED_S: f64 = 1.0;
/// A rate may be off by this share. A crystal is a hundred times better, and a cheap oscillator is worse.
const RATE_TOLERANCE: f64 = 0.005;
/// Even the promptest arrivals may differ by this much in their lateness, on a busy computer.
const LATENESS_TOLERANCE_S: f64 = 0.1;

/// When some samples came, and how far the device had then come.
#[derive(Clone, Copy)]
struct Arrival {
    clock_s: f64,
    signal_s: f64,
}

impl Arrival {
    fn or_prompter(self, other: Self) -> Self {
        if other.clock_s - other.signal_s < self.clock_s - self.signal_s {
            other
        } else {
            self
        }
    }
}

#[derive(Clone, Copy)]
struct Arrivals {
    began: Instant,
    first: Arrival,
    /// Of the stretch before, and of the one under way.
    earlier: Arrival,
    current: Arrival,
    current_from_s: f64,
    latest: Arrival,
}

pub(crate) struct Pace {
    stated_hz: f64,
    /// Seconds of signal in a second. It is not 1 only for a replay.
    speed: f64,
    arrivals: Option<Arrivals>,
}

impl Pace {
    pub(crate) fn new(stated_hz: f64, speed: f64) -> Self {
        Self {
            stated_hz,
            speed,
            arrivals: None,
        }
    }

    /// Notes that the device had reached this frame of its own at that moment.
    pub(crate) fn add(&mut self, at: Instant, device_frame: usize) {
        let began = self.arrivals.map_or(at, |arrivals| arrivals.began);
        let arrival = Arrival {
            clock_s: (at - began).as_secs_f64(),
            signal_s: device_frame as f64 / self.stated_hz / self.speed,
        };
        let arrivals = self.arrivals.get_or_insert(Arrivals {
            began,
            first: arrival,
            earlier: arrival,
            current: arrival,
            current_from_s: 0.0,
            latest: arrival,
        });
        if arrival.clock_s < STRETCH_S {
            arrivals.first = arrivals.first.or_prompter(arrival);
        }
        if arrival.clock_s >= arrivals.current_from_s + STRETCH_S {
            arrivals.earlier = std::mem::replace(&mut arrivals.current, arrival);
            arrivals.current_from_s = arrival.clock_s;
        }
        arrivals.current = arrivals.current.or_prompter(arrival);
        arrivals.latest = arrival;
    }

    /// How far the two clocks have come between the two arrivals.
    fn measured(&self) -> Option<Arrival> {
        let Arrivals {
            first,
            earlier,
            current,
            latest,
            ..
        } = self.arrivals?;
        let since_first = |last: Arrival| Arrival {
            clock_s: last.clock_s - first.clock_s,
            signal_s: last.signal_s - first.signal_s,
        };
        let choices = [earlier.or_prompter(current), latest].map(since_first);
        choices
            .into_iter()
            .find(|passed| passed.clock_s >= LEAST_MEASURED_S)
    }

    pub(crate) fn rate_hz(&self) -> Option<f64> {
        self.measured()
            .map(|passed| self.stated_hz * passed.signal_s / passed.clock_s)
    }

    /// A fast replay may fall behind, and has no clock of its own to be wrong.
    pub(crate) fn warning(&self) -> Option<String> {
        let passed = self.measured().filter(|_| self.speed == 1.0)?;
        let tolerance_s = RATE_TOLERANCE * passed.clock_s + LATENESS_TOLERANCE_S;
        let measured_hz = self.rate_hz()?;
        ((passed.signal_s - passed.clock_s).abs() > tolerance_s).then(|| {
            format!(
                "the device gave {measured_hz:.2} samples a second by the computer's clock, and they are stored at \
                 its stated {} Hz, so times and rates are off by {:.1}%; check the device, and to analyse this \
                 recording at the measured rate, set `read: {{rate_hz: {measured_hz:.2}}}`",
                self.stated_hz as f32,
                100.0 * (measured_hz / self.stated_hz - 1.0).abs()
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    /// A device that states 1000 Hz and sends 20 frames at a time. The first and the last of its packets are held up.
    fn paced(true_hz: f64, packets: usize) -> Pace {
        let start = Instant::now();
        let mut pace = Pace::new(1000.0, 1.0);
        for packet in 1..=packets {
            let due_s = 20.0 * packet as f64 / true_hz;
            let late_s = if packet == packets {
                0.9
            } else {
                (0.3 - due_s).max(0.0)
            };
            pace.add(start + Duration::from_secs_f64(due_s + late_s), 20 * packet);
        }
        pace
    }

    #[test]
    fn a_wrong_rate_is_warned_of_and_late_packets_are_not() {
        for (true_hz, packets, warns) in [
            (1000.0, 200, false),
            (1002.0, 50_000, false),
            (857.0, 200, true),
            (1010.0, 3000, true),
        ] {
            let pace = paced(true_hz, packets);
            assert!(
                (pace.rate_hz().unwrap() - true_hz).abs() < 0.01,
                "{true_hz}"
            );
            assert_eq!(pace.warning().is_some(), warns, "{true_hz}");
        }
    }
}
