//! Manoeuvres: forced expirations, maximal pressures, and an infant's single occlusions.
//!
//! Each has flags, which say whether it is acceptable.

pub mod max_pressure;
pub mod passive;
pub mod spirometry;

use crate::{Flag, Flags, Signal, Span};

/// A gap this near to a manoeuvre may have cut it short.
const BESIDE_SAMPLES: f64 = 3.0;

/// The flags of a manoeuvre that takes up `span`, and is at its largest at `peak_s`.
fn faults_in(signal: &Signal, span: Span, peak_s: f64) -> Flags {
    let mut flags = Flags::default();
    flags.set(Flag::Excluded, signal.faults.excluded.touches(span));
    // One that runs into a gap may go on in it, and one at the start may have begun before.
    let beside = span.widened(BESIDE_SAMPLES / signal.rate_hz);
    flags.set(
        Flag::Gap,
        signal.faults.interrupt(beside) || beside.start_s < signal.start_s,
    );
    let at_peak = Span::around(peak_s, 1.0 / signal.rate_hz);
    flags.set(Flag::Clipped, at_peak.touches(&signal.faults.clipped));
    flags
}

/// Those of `all` that have at least `share` of the size of the largest that is neither excluded nor broken.
fn large_ones<T>(
    all: Vec<T>,
    share: f64,
    size: impl Fn(&T) -> f64,
    flags: impl Fn(&T) -> &Flags,
) -> Vec<T> {
    let largest_of = |some: &mut dyn Iterator<Item = &T>| some.map(&size).reduce(f64::max);
    let counts = |one: &&T| !flags(one).has(Flag::Excluded) && !flags(one).has(Flag::Gap);
    let largest = largest_of(&mut all.iter().filter(counts)).or(largest_of(&mut all.iter()));
    let least = share * largest.unwrap_or(0.0);
    all.into_iter().filter(|one| size(one) >= least).collect()
}
