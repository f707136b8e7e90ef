//! A muscle's figures and curves in each window: its spectrum, its fatigue, and the heartbeats taken out of it.

use eupnea_analysis::muscle::{self as emg, EcgRemoval, Fatigue};
use eupnea_analysis::{Source, Spans, levels};

use super::{Emg, Measured, efficiency};
use crate::analyses::shared::muscle;
use crate::channels::CleanMuscle;
use crate::engine::{Along, Curve, Rows, Windows};
use crate::table::cells::{Count, Ratio};
use crate::table::{Table, columns};
use crate::units::conversion;

/// A muscle in one window.
#[derive(Clone, Default)]
pub(super) struct Spectral {
    fatigue: Fatigue,
    /// The time that its spectrum was taken over.
    duration_s: f64,
    /// Turns its power into V², so that recordings in uV and in mV weigh alike. It is 1 for other units.
    power_scale: f64,
    heartbeat_left: Ratio,
}

impl Spectral {
    /// The energy in a band of this power, which is the weight of what is measured against it.
    fn energy(&self, power: Option<f64>) -> f64 {
        power.unwrap_or(0.0) * self.power_scale * self.duration_s
    }
}

columns! {
    pub(super) fn in_band(window => Spectral) -> "segments" {
        "<channel>_centroid_hz", "Hz", Terms, "The centroid frequency of <channel>"
            => Ratio::mean(window.fatigue.centroid_hz, window.energy(window.fatigue.power));
        "<channel>_power", "<unit>²", Terms, "The power of <channel> in as much of `band_hz` as its rate reaches"
            => Ratio::mean(window.fatigue.power, window.duration_s);
    }
}

columns! {
    pub(super) fn shares(window => Spectral) -> "segments" {
        "<channel>_high_low", "", Terms, "High-band over low-band power of <channel>"
            => Ratio::mean(window.fatigue.high_low, window.energy(window.fatigue.low_power));
        "<channel>_heartbeat_left", "", Terms,
            "The share of the clean power of <channel> that is locked to the heartbeat: 0 is best, and below 0 muscle went with it; null if the ECG lead is late"
            => window.heartbeat_left;
    }
}

columns! {
    pub(super) fn mains(mains_hz => Option<f64>) -> "segments" {
        "<channel>_mains_hz", "Hz", No, "The mains frequency that was stated, or found in <channel>" => *mains_hz;
    }
}

/// The heartbeats of one window, outside its exclusions.
#[derive(Clone, Copy)]
pub(super) struct Heartbeats {
    found: Count,
    removed: Count,
}

columns! {
    pub(super) fn heartbeats(window => Heartbeats) -> "segments" {
        "<channel>_beats_found", "", Terms, "How many heartbeats were found for <channel>; null if none was looked for" => window.found;
        "<channel>_beats_removed", "", Terms, "How many of them were taken out of <channel>" => window.removed;
    }
}

fn volts_in(unit: &str) -> Option<f64> {
    conversion(unit, "V")
}

impl Emg {
    fn heartbeats(&self, cleaned: Option<&CleanMuscle>, time: &Spans) -> Heartbeats {
        let Some(cleaned) = cleaned else {
            return Heartbeats {
                found: Count::NotMeasured,
                removed: Count::NotMeasured,
            };
        };
        let counted = time.without(&cleaned.raw.excluded());
        let count = |beats_s| {
            Count::Of(
                counted
                    .select(beats_s, |&time_s: &f64| time_s)
                    .map(<[f64]>::len)
                    .sum(),
            )
        };
        let were_sought = self.ecg.is_some() || self.settings.ecg_removal != EcgRemoval::None;
        Heartbeats {
            found: if were_sought {
                count(cleaned.clean.beats_s())
            } else {
                Count::NotMeasured
            },
            removed: count(&cleaned.activity.removed_s),
        }
    }

    fn spectral(&self, cleaned: &CleanMuscle, window: usize) -> Spectral {
        let activity = &cleaned.activity;
        let spectrum = activity.spectra.segments[window].as_ref();
        let power_scale = volts_in(&cleaned.raw.unit).unwrap_or(1.0).powi(2);
        Spectral {
            power_scale,
            fatigue: spectrum
                .map(|own| emg::fatigue(own, &self.settings))
                .unwrap_or_default(),
            duration_s: spectrum.map_or(0.0, |spectrum| spectrum.duration_s),
            heartbeat_left: Ratio::mean(
                activity.heartbeat_left[window],
                power_scale * activity.energies[window],
            ),
        }
    }

    pub(super) fn add_figures(
        &self,
        measured @ Measured { raw, cleaned, .. }: &Measured,
        windows: &Windows,
        out: &mut Rows,
    ) {
        let of_window = |window| cleaned.as_ref().map(|own| self.spectral(own, window));
        let mut each: Vec<_> = (0..windows.len())
            .map(|window| of_window(window).unwrap_or_default())
            .collect();
        // The heartbeat is looked for at the lead's beats, so a late lead would show none.
        if measured.lead_delay_s.is_some() {
            for window in &mut each {
                window.heartbeat_left = Ratio::default();
            }
        }
        // A slower recording sees less of the band, so its power is another quantity.
        let [low_hz, high_hz] = self.settings.band_hz;
        let band = format!(
            "{low_hz} to {} Hz",
            high_hz.min(raw.rate_hz() / 2.0).round()
        );
        // Powers in counts cannot be weighed against those in volts.
        let scale = if volts_in(&raw.unit).is_some() {
            "V"
        } else {
            &raw.unit
        };
        let named = |table: Table| table.of_channel(&raw.name, &raw.unit);
        out.add(named(in_band(&each)).on_basis(&format!("{band} in {scale}")));
        out.add(named(shares(&each)).on_basis(scale));
        let counts = windows.each(|time| self.heartbeats(cleaned.as_deref(), time));
        out.add(named(heartbeats(&counts)));
        let envelope = cleaned
            .as_ref()
            .map(|own| (&own.activity.envelope, own.activity.envelope.valid()));
        let highest = |time: &Spans| {
            let (envelope, valid) = envelope.as_ref()?;
            levels::highest(envelope, &time.intersection(valid))
        };
        out.add(named(efficiency::highest(&windows.each(highest))).on_basis(scale));
        if let Some((envelope, valid)) = envelope.as_ref().filter(|_| self.maximum.is_some()) {
            let is_railed = |time: &Spans| {
                levels::is_railed_at_highest(raw, envelope, &time.intersection(valid))
            };
            if windows.times.iter().any(is_railed) {
                let warning = "it is at the ends of its range at its highest point; if that is the subject's \
                               maximum, the shares of it are too high, so record it again with less gain";
                out.warnings.about(&raw.name, warning);
            }
        }
        let mains_hz = cleaned.as_ref().and_then(|own| own.clean.mains_hz());
        out.add(mains(&windows.each(|_| mains_hz)).of_channel(&raw.name, ""));
    }

    pub(super) fn add_courses(&self, cleaned: &CleanMuscle, out: &mut Rows) {
        let mut centroids = Vec::new();
        let mut ratios = Vec::new();
        for &(time_s, ref spectrum) in &cleaned.activity.spectra.slices {
            let fatigue = emg::fatigue(spectrum, &self.settings);
            centroids.extend(fatigue.centroid_hz.map(|hz| (time_s, hz)));
            ratios.extend(fatigue.high_low.map(|ratio| (time_s, ratio)));
        }
        let name = muscle::clean_name(cleaned);
        out.add_curve(Curve::new("centroid", &name, Along::Time, centroids).in_unit("Hz"));
        out.add_curve(Curve::new("high_low", &name, Along::Time, ratios));
    }
}
