//! What `emg` says of a muscle whose figures cannot be trusted.

use eupnea_analysis::Source;
use eupnea_analysis::muscle::EcgRemoval;

use super::{Emg, Measured};
use crate::channels::CleanMuscle;

/// Above this share of the power, what is left of the heartbeat gets a warning.
const MOST_HEARTBEAT_LEFT: f64 = 0.25;

impl Emg {
    pub(super) fn delay_warning(&self, delay_s: f64) -> String {
        let lead = self.ecg.as_deref().unwrap_or_default();
        let side = if delay_s > 0.0 { "before" } else { "after" };
        format!(
            "its heartbeats come {:.3} s {side} those of `{lead}`, and so may be left in it; give \
             `{lead}` `delay_s: {delay_s:.3}`, or add that to the one that it has. In an even rhythm \
             this can be out by a whole beat, so check `heartbeat_left` afterwards",
            delay_s.abs()
        )
    }

    /// What the channel's rate does not reach.
    pub(super) fn rate_warning(&self, Measured { raw, cleaned, .. }: &Measured) -> Option<String> {
        let rate_hz = raw.rate_hz();
        let [band_start_hz, _] = self.settings.band_hz;
        let [_, high_top_hz] = self.settings.high_band_hz;
        if cleaned.is_none() {
            Some(format!(
                "{rate_hz} Hz is too slow for EMG, so its values are null; check `rate_hz` and `from`"
            ))
        } else if rate_hz <= 2.0 * band_start_hz {
            Some(format!(
                "{rate_hz} Hz does not reach {band_start_hz} Hz, so its power and centroid are null; \
                 set a lower `band_hz`"
            ))
        } else {
            (rate_hz < 2.0 * high_top_hz).then(|| {
                format!(
                    "{rate_hz} Hz does not reach {high_top_hz} Hz, so the high-to-low ratio is null; \
                     set a lower `high_band_hz`"
                )
            })
        }
    }

    pub(super) fn heartbeat_warning(&self, cleaned: &CleanMuscle) -> Option<String> {
        if self.settings.ecg_removal == EcgRemoval::None {
            return None;
        }
        if cleaned.clean.beats_s().is_empty() {
            let warning = "no heartbeat was found, so none was removed; if it has one, give an \
                           `ecg` lead, and if not, set `ecg_removal: none`";
            return Some(warning.to_owned());
        }
        let left = cleaned
            .activity
            .heartbeat_left
            .iter()
            .flatten()
            .copied()
            .fold(0.0, f64::max);
        let remedy = match self.ecg {
            Some(_) => "check that its `ecg` lead is not delayed",
            None => "give an `ecg` lead if there is one",
        };
        (left > MOST_HEARTBEAT_LEFT).then(|| {
            format!(
                "{:.0}% of its clean power is still heartbeat; look at it in `eupnea view`, and {remedy}",
                100.0 * left
            )
        })
    }
}
