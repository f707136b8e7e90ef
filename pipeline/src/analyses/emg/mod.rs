//! `emg`: each muscle's activity for each breath, and its spectrum for each segment.

mod efficiency;
mod warnings;

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::muscle::{
    self as emg, Burst, EcgRemoval, EmgFilter, EmgSettings, Envelope, Fatigue,
};
use eupnea_analysis::spectrum::SpectrumSettings;
use eupnea_analysis::{Population, Source, Spans, levels};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::efficiency::{Maximum, set_shares_of_maximum};
use super::breaths::{self, Breaths};
use super::effort::{self, Effort};
use super::shared::spectra::ChannelSpectra;
use super::shared::{muscle, word};
use crate::channels::{CleanMuscle, Feed, Recipes};
use crate::engine::{
    Along, Analysis, Curve, DerivedSignal, Inputs, Mistake, Needs, Others, Rows, Windows,
};
use crate::error::{Error, Result};
use crate::figure::Figure;
use crate::table::terms::{Count, Ratio};
use crate::table::{Table, columns};
use crate::units::conversion;

/// The beat that gives the templates lies within this of `template_at_s`.
const FARTHEST_TEMPLATE_S: f64 = 2.0;

/// Muscle activity, with the heartbeat removed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Emg {
    /// The muscles. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    /// Muscles that work in expiration, whose bursts are sought from the end of inspiration to the next onset. They need not be in `channels` too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    expiratory: Vec<String>,
    /// An ECG lead that gives the heartbeats. Without one they are found in each muscle's own signal.
    ecg: Option<String>,
    /// Where the subject's muscles work their hardest. With it, each breath's peak is also given as a share of the highest there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub maximum: Option<Maximum>,
    #[serde(flatten)]
    settings: EmgSettings,
}

pub(crate) struct Found {
    breaths: Option<Arc<breaths::Found>>,
    effort: Option<Arc<effort::Found>>,
    muscles: Vec<Measured>,
}

struct Measured {
    raw: Feed,
    /// `None` if its rate is too low.
    cleaned: Option<Arc<CleanMuscle>>,
    /// One for each breath.
    bursts: Vec<Burst>,
    is_expiratory: bool,
    /// How late the ECG lead is, if that is too much.
    lead_delay_s: Option<f64>,
}

/// A muscle in one breath.
struct BurstRow<'a> {
    burst: &'a Burst,
    /// When the phase that the muscle drives starts.
    phase_start_s: f64,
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
    fn bursts(BurstRow { burst, phase_start_s } => BurstRow) -> "breaths" {
        "<channel>_baseline", "<unit>", Stats, "The resting level of the envelope of <channel>" => burst.baseline;
        "<channel>_peak", "<unit>", Stats, "The peak of the envelope of <channel>" => burst.peak;
        "<channel>_delta", "<unit>", Stats, "The peak less the baseline of <channel>" => burst.delta;
        "<channel>_area", "<unit>·s", Stats, "The area of the burst of <channel> above its baseline" => burst.area;
        "<channel>_total", "<unit>·s", Stats, "The area of the burst of <channel>, with that under its baseline" => burst.total;
        "<channel>_onset_s", "s", No + Moment, "When <channel> leaves its baseline" => burst.onset_s;
        "<channel>_peak_s", "s", No + Moment, "When the burst of <channel> peaks" => burst.peak_s;
        "<channel>_offset_s", "s", No + Moment, "When <channel> rejoins its baseline" => burst.offset_s;
        "<channel>_lead_s", "s", Stats, "How long <channel> starts before the breath, or if it is expiratory, before the expiration"
            => burst.onset_s.map(|burst_s| phase_start_s - burst_s);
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
            "The share of the clean power of <channel> that is locked to the heartbeat: 0 is best, and below 0 muscle went with it; null if the ECG lead is late"
            => window.heartbeat_left;
    }
}

columns! {
    fn mains(mains_hz => Option<f64>) -> "segments" {
        "<channel>_mains_hz", "Hz", No, "The mains frequency that was stated, or found in <channel>" => *mains_hz;
    }
}

/// The heartbeats of one window, outside its exclusions.
#[derive(Clone, Copy)]
struct Heartbeats {
    found: Count,
    removed: Count,
}

columns! {
    fn heartbeats(window => Heartbeats) -> "segments" {
        "<channel>_beats_found", "", Terms, "How many heartbeats were found for <channel>; null if none was looked for" => window.found;
        "<channel>_beats_removed", "", Terms, "How many of them were taken out of <channel>" => window.removed;
    }
}

fn volts_in(unit: &str) -> Option<f64> {
    conversion(unit, "V")
}

impl Emg {
    fn is_expiratory(&self, name: &str) -> bool {
        self.expiratory
            .iter()
            .any(|own| own.to_lowercase() == name.to_lowercase())
    }

    /// Those that are not in `channels` too.
    fn only_expiratory(&self) -> impl Iterator<Item = &String> {
        self.expiratory.iter().filter(|name| {
            self.channels
                .iter()
                .all(|own| own.to_lowercase() != name.to_lowercase())
        })
    }

    /// Each once.
    fn muscles(&self) -> impl Iterator<Item = &String> {
        self.channels.iter().chain(self.only_expiratory())
    }

    fn measure(&self, channel: &str, breaths: &[Breath], inputs: &Inputs) -> Result<Measured> {
        let raw = inputs.channel(channel)?;
        let cleaned = inputs.muscle(&raw, self.settings.ecg_removal);
        let is_expiratory = self.is_expiratory(channel);
        let find = if is_expiratory {
            emg::expiratory_bursts
        } else {
            emg::bursts
        };
        let bursts = match &cleaned {
            Some(own) => find(&own.activity.envelope, breaths, &self.settings),
            None => vec![Burst::default(); breaths.len()],
        };
        if let Some(cleaned) = &cleaned {
            self.check_template(cleaned, inputs)?;
        }
        let is_removed = self.settings.ecg_removal != EcgRemoval::None;
        Ok(Measured {
            lead_delay_s: cleaned
                .as_ref()
                .filter(|_| is_removed)
                .and_then(|own| own.clean.lead_delay_s()),
            raw,
            cleaned,
            bursts,
            is_expiratory,
        })
    }

    /// A beat far from the chosen time is not the one that the user looked at.
    fn check_template(&self, cleaned: &CleanMuscle, inputs: &Inputs) -> Result<()> {
        let Some(wanted_s) = self.settings.template_at_s else {
            return Ok(());
        };
        let is_near =
            |beat_s: f64| (beat_s - inputs.working_s(wanted_s)).abs() <= FARTHEST_TEMPLATE_S;
        if cleaned.clean.template_beat_s().is_some_and(is_near) {
            return Ok(());
        }
        let cause = format!(
            "`{}` has no whole heartbeat near {wanted_s} s that is not excluded",
            cleaned.raw.name
        );
        Err(Error::input("", cause, "choose another `template_at_s`"))
    }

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

    fn add_figures(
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
        bands: SpectrumSettings::default().bands,
    }
}

impl Analysis for Emg {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(EmgSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<Table> {
        vec![
            bursts(&[]),
            in_band(&[]),
            shares(&[]),
            heartbeats(&[]),
            mains(&[]),
            efficiency::highest(&[]),
            efficiency::of_maximum(&[]),
            efficiency::drive(&[]),
            efficiency::ventilatory(&[]),
            efficiency::mechanical(&[]),
            efficiency::occluded(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channels("channels", &self.channels);
        needs.channels(
            "expiratory",
            &Vec::from_iter(self.only_expiratory().cloned()),
        );
        needs.channels("ecg", self.ecg.as_slice());
        needs.product::<Breaths>().if_listed();
        needs.product::<Effort>().if_listed();
    }

    fn mistakes(&self, _: &Others) -> Vec<Mistake> {
        let is_unused = self.settings.template_at_s.is_some()
            && self.settings.ecg_removal != EcgRemoval::Template;
        let mistake = || {
            Mistake::new(
                "template_at_s",
                "`template_at_s` goes with `ecg_removal: template`",
                "add that, or remove this",
            )
        };
        let mut mistakes = Vec::from_iter(is_unused.then(mistake));
        if self
            .maximum
            .as_ref()
            .is_some_and(|own| own.segment.is_none() && own.condition.is_none())
        {
            mistakes.push(Mistake::new(
                "maximum",
                "`maximum` names no place",
                "give it a `segment` or a `condition`",
            ));
        }
        mistakes
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.muscle = self.settings.clone();
        recipes.muscle_lead = self.ecg.clone();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let mut found = Found {
            breaths: inputs.product_if_listed::<Breaths>(),
            effort: inputs.product_if_listed::<Effort>(),
            muscles: Vec::new(),
        };
        for channel in self.muscles() {
            found
                .muscles
                .push(self.measure(channel, found.breaths(), inputs)?);
        }
        Ok(found)
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        for measured in &found.muscles {
            let Feed { name, unit, .. } = &measured.raw;
            out.warnings.about_any(name, self.rate_warning(measured));
            if let Some(delay_s) = measured.lead_delay_s {
                out.warnings.about(name, self.delay_warning(delay_s));
            } else if let Some(cleaned) = &measured.cleaned {
                out.warnings
                    .about_any(name, self.heartbeat_warning(cleaned));
            }
            if found.breaths.is_some() {
                out.flag_breaths(measured.bursts.iter().map(|burst| burst.flag));
                let row = |(breath, burst): (&Breath, _)| BurstRow {
                    burst,
                    phase_start_s: if measured.is_expiratory {
                        breath.turn_s
                    } else {
                        breath.onset_s
                    },
                };
                let rows: Vec<_> = found
                    .breaths()
                    .iter()
                    .zip(&measured.bursts)
                    .map(row)
                    .collect();
                out.add(bursts(&rows).of_channel(name, unit));
                found.add_efficiencies(measured, out);
                // The subject's maximum may lie in another recording, so the shares are filled in later.
                if let Some(breaths) = out.breaths.as_mut().filter(|_| self.maximum.is_some()) {
                    set_shares_of_maximum(breaths, name, None);
                }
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
            Envelope::Paynter => format!(
                "the rectified signal through a Paynter filter of {} s",
                settings.envelope_s
            ),
            Envelope::TrailingRms => format!("the RMS of the last {} s", settings.trailing_s),
            _ => format!("the RMS in a centred window of {} s", settings.envelope_s),
        };
        let maximum = match self.maximum {
            Some(_) => {
                " Its peak in each breath was also given as a share of the subject's highest in maximal efforts."
            }
            None => "",
        };
        format!(
            "EMG was high-passed at {} Hz {filter}. The heartbeat {removal}. \
             The envelope was {envelope}.{maximum}",
            settings.highpass_hz
        )
    }
}
