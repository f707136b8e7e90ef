//! `emg`: each muscle's activity for each breath, and its spectrum for each segment.

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::muscle::{
    self as emg, Burst, EcgRemoval, EmgFilter, EmgSettings, Envelope, Fatigue,
};
use eupnea_analysis::{Population, Source};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use super::shared::spectra::ChannelSpectra;
use super::shared::{muscle, word};
use crate::channels::{CleanMuscle, Feed, Recipes};
use crate::engine::{Along, Analysis, Curve, DerivedSignal, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::Figure;
use crate::table::terms::Ratio;
use crate::table::{Table, columns};
use crate::units::conversion;

/// Above this share of the power, what is left of the heartbeat gets a warning.
const MOST_HEARTBEAT_LEFT: f64 = 0.25;

/// Muscle activity, with the heartbeat removed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Emg {
    /// The muscles. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    /// An ECG lead that gives the heartbeats. Without one they are found in each muscle's own signal.
    ecg: Option<String>,
    #[serde(flatten)]
    settings: EmgSettings,
}

pub(crate) struct Found {
    breaths: Option<Arc<breaths::Found>>,
    muscles: Vec<Measured>,
}

struct Measured {
    raw: Feed,
    /// `None` if its rate is too low.
    cleaned: Option<Arc<CleanMuscle>>,
    /// One for each breath.
    bursts: Vec<Burst>,
}

/// A muscle in one window.
#[derive(Clone, Default)]
struct Spectral {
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
    fn bursts((breath, burst) => (&Breath, &Burst)) -> "breaths" {
        "<channel>_baseline", "<unit>", Stats, "The resting level of the envelope of <channel>" => burst.baseline;
        "<channel>_peak", "<unit>", Stats, "The peak of the envelope of <channel>" => burst.peak;
        "<channel>_delta", "<unit>", Stats, "The peak less the baseline of <channel>" => burst.delta;
        "<channel>_area", "<unit>·s", Stats, "The area of the burst of <channel> above its baseline" => burst.area;
        "<channel>_onset_s", "s", No + Moment, "When <channel> leaves its baseline" => burst.onset_s;
        "<channel>_offset_s", "s", No + Moment, "When <channel> rejoins its baseline" => burst.offset_s;
        "<channel>_lead_s", "s", Stats, "How long before the breath <channel> starts"
            => burst.onset_s.map(|burst_s| breath.onset_s - burst_s);
    }
}

columns! {
    fn in_band(window => Spectral) -> "segments" {
        "<channel>_centroid_hz", "Hz", Terms, "The centroid frequency of <channel>"
            => Ratio::mean(window.fatigue.centroid_hz, window.energy(window.fatigue.power));
        "<channel>_power", "<unit>²", Terms, "The power of <channel> in as much of `band_hz` as its rate reaches"
            => Ratio::mean(window.fatigue.power, window.duration_s);
    }
}

columns! {
    fn shares(window => Spectral) -> "segments" {
        "<channel>_high_low", "", Terms, "High-band over low-band power of <channel>"
            => Ratio::mean(window.fatigue.high_low, window.energy(window.fatigue.low_power));
        "<channel>_heartbeat_left", "", Terms,
            "The share of the clean power of <channel> that is locked to the heartbeat: 0 is best, and below 0 muscle went with it"
            => window.heartbeat_left;
    }
}

columns! {
    fn mains(mains_hz => Option<f64>) -> "segments" {
        "<channel>_mains_hz", "Hz", No, "The mains frequency that was stated, or found in <channel>" => *mains_hz;
    }
}

fn volts_in(unit: &str) -> Option<f64> {
    conversion(unit, "V")
}

impl Emg {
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

    fn add_figures(
        &self,
        Measured { raw, cleaned, .. }: &Measured,
        windows: &Windows,
        out: &mut Rows,
    ) {
        let of_window = |window| cleaned.as_ref().map(|own| self.spectral(own, window));
        let each: Vec<_> = (0..windows.len())
            .map(|window| of_window(window).unwrap_or_default())
            .collect();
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
        let mains_hz = cleaned.as_ref().and_then(|own| own.clean.mains_hz());
        out.add(mains(&windows.each(|_| mains_hz)).of_channel(&raw.name, ""));
    }

    fn add_courses(&self, cleaned: &CleanMuscle, out: &mut Rows) {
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

    /// What the channel's rate does not reach.
    fn rate_warning(&self, Measured { raw, cleaned, .. }: &Measured) -> Option<String> {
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

    fn heartbeat_warning(&self, cleaned: &CleanMuscle) -> Option<String> {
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
        (left > MOST_HEARTBEAT_LEFT).then(|| {
            format!(
                "{:.0}% of its clean power is still heartbeat; look at it in `eupnea view`, and \
                 give an `ecg` lead if there is one",
                100.0 * left
            )
        })
    }
}

impl Found {
    fn breaths(&self) -> &[Breath] {
        self.breaths.as_ref().map_or(&[], |found| found.breaths())
    }

    fn cleaned(&self) -> impl Iterator<Item = &CleanMuscle> {
        self.muscles
            .iter()
            .filter_map(|measured| measured.cleaned.as_deref())
    }
}

fn spectra<'a>(cleaned: &'a CleanMuscle, name: &'a str) -> ChannelSpectra<'a> {
    ChannelSpectra {
        channel: name,
        unit: &cleaned.raw.unit,
        spectra: &cleaned.activity.spectra,
    }
}

impl Analysis for Emg {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(EmgSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<Table> {
        vec![bursts(&[]), in_band(&[]), shares(&[]), mains(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channels("channels", &self.channels);
        needs.channels("ecg", self.ecg.as_slice());
        needs.product::<Breaths>().if_listed();
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.muscle = self.settings.clone();
        recipes.muscle_lead = self.ecg.clone();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let mut found = Found {
            breaths: inputs.product_if_listed::<Breaths>(),
            muscles: Vec::new(),
        };
        for channel in &self.channels {
            let raw = inputs.channel(channel)?;
            let cleaned = inputs.muscle(&raw, self.settings.ecg_removal);
            let bursts = match &cleaned {
                Some(own) => emg::bursts(&own.activity.envelope, found.breaths(), &self.settings),
                None => vec![Burst::default(); found.breaths().len()],
            };
            found.muscles.push(Measured {
                raw,
                cleaned,
                bursts,
            });
        }
        Ok(found)
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        for measured in &found.muscles {
            let Feed { name, unit, .. } = &measured.raw;
            out.warnings.about_any(name, self.rate_warning(measured));
            if let Some(cleaned) = &measured.cleaned {
                out.warnings
                    .about_any(name, self.heartbeat_warning(cleaned));
            }
            if found.breaths.is_some() {
                out.flag_breaths(measured.bursts.iter().map(|burst| burst.flag));
                let rows: Vec<_> = found.breaths().iter().zip(&measured.bursts).collect();
                out.add(bursts(&rows).of_channel(name, unit));
            }
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        for measured in &found.muscles {
            self.add_figures(measured, windows, out);
        }
        for cleaned in found.cleaned() {
            spectra(cleaned, &muscle::clean_name(cleaned)).add_curves(windows, out);
            self.add_courses(cleaned, out);
        }
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let excerpt = inputs.excerpt(found.breaths().iter().map(|breath| breath.onset_s));
        let mut figures = Vec::new();
        for cleaned in found.cleaned() {
            figures.push(muscle::plot(cleaned, excerpt));
            figures.extend(spectra(cleaned, &muscle::clean_name(cleaned)).plots(inputs));
        }
        figures
    }

    fn signals(&self, found: &Found) -> Vec<DerivedSignal> {
        found.cleaned().flat_map(muscle::signals).collect()
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let filter = match settings.filter {
            EmgFilter::Fir => "by a 129-tap FIR filter, which takes only 8.4 dB off the mains",
            _ => {
                "with no phase shift, and notched at the mains and its harmonics where they showed"
            }
        };
        let removal = match settings.ecg_removal {
            EcgRemoval::Adaptive => format!(
                "was removed by fitting each beat with the mean and up to {} main shapes of nearby beats",
                settings.shapes
            ),
            EcgRemoval::None => "was left in".to_owned(),
            classic => {
                let name = word(classic).replace('_', "-and-");
                format!("was removed by the classic {name} method")
            }
        };
        let envelope = match settings.envelope {
            Envelope::Paynter => "the rectified signal through a Paynter filter of",
            _ => "the RMS in a centred window of",
        };
        format!(
            "EMG was high-passed at {} Hz {filter}. The heartbeat {removal}. \
             The envelope was {envelope} {} s.",
            settings.highpass_hz, settings.envelope_s
        )
    }
}
