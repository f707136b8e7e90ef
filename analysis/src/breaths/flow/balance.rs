//! Breaths whose air does not come back: stacked if the next follows at once, and a leak if it goes on.

use crate::breaths::{Breath, BreathSettings};
use crate::dsp::shield::Shield;
use crate::{Flag, Signal};

/// The first of two stacked breaths keeps more than this share of its air.
const STACKED_KEPT_SHARE: f64 = 0.75;
/// Its expiration also lasts less than this share of its inspiration.
const STACKED_EXPIRATION_SHARE: f64 = 0.5;
/// Breaths on each side that show whether a loss goes on.
const LEAK_REACH: usize = 4;

pub(super) fn flag(breaths: &mut [Breath], flow: &Signal, settings: &BreathSettings) {
    let lost: Vec<_> = breaths
        .iter()
        .map(|breath| lost_share(breath, flow))
        .collect();
    flag_stacked(breaths, &lost);
    let shield = Shield::new(&flow.faults.excluded, breaths.iter().map(Breath::span));
    let usual = shield.running_median(&lost, LEAK_REACH);
    flag_leaks(breaths, &lost, &usual, settings.leak_share);
}

/// The share of the inspired volume that is not expired.
fn lost_share(breath: &Breath, flow: &Signal) -> f64 {
    let expiration = breath.active_expiration();
    1.0 + flow.integral(expiration) / breath.amplitude
}

fn flag_stacked(breaths: &mut [Breath], lost: &[f64]) {
    for (index, &lost) in lost.iter().enumerate() {
        let first = &breaths[index];
        let end_s = first.end_s;
        let longest_expiration_s = STACKED_EXPIRATION_SHARE * first.inspiration().duration_s();
        let stacked =
            lost > STACKED_KEPT_SHARE && first.expiration().duration_s() < longest_expiration_s;
        for breath in breaths[index..].iter_mut().take(2) {
            // The next breath is the second of the pair, unless a gap lies between them.
            breath
                .flags
                .set(Flag::Stacked, stacked && breath.onset_s <= end_s);
        }
    }
}

fn flag_leaks(breaths: &mut [Breath], lost: &[f64], usual: &[f64], leak_share: f64) {
    for (index, breath) in breaths.iter_mut().enumerate() {
        let leaks = lost[index].abs() > leak_share && usual[index].abs() > leak_share;
        let stacked = breath.flags.has(Flag::Stacked);
        breath.flags.set(Flag::Leak, leaks && !stacked);
    }
}
