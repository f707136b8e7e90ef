//! `emg`: each muscle's activity for each breath, and its spectrum for each segment.

use std::sync::Arc;

use eupnea_analysis::muscle::{
    self, Activity, Burst, EcgRemoval, EmgFilter, EmgSettings, Envelope, Fatigue, Muscle,
};
use eupnea_analysis::{Population, Source};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Analysis, Use, beats, spectrum, word};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};
use crate::table::columns;
use crate::work::{Feed, Work};

/// Above this share of the power, what is left of the heartbeat gets a warning.
const MOST_HEARTBEAT_LEFT: f64 = 0.25;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Emg {
    /// The muscles. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    /// An ECG lead that gives the heartbeats. Without one they are found in each muscle's own signal.
    pub ecg: Option<String>,
    #[serde(flatten)]
    pub settings: EmgSettings,
}

pub(crate) struct Cleaned {
    muscle: Arc<Muscle>,
    pub activity: Activity,
}

columns! {
    fn bursts((onset_s, burst) => (f64, Burst)) -> "breaths" {
        "<channel>_baseline", "<unit>", Stats, "The resting level of the envelope of <channel>" => burst.baseline;
        "<channel>_peak", "<unit>", Stats, "The peak of the envelope of <channel>" => burst.peak;
        "<channel>_delta", "<unit>", Stats, "The peak less the baseline of <channel>" => burst.delta;
        "<channel>_area", "<unit>·s", Stats, "The area of the burst of <channel> above its baseline" => burst.area;
        "<channel>_onset_s", "s", No, "When <channel> leaves its baseline" => burst.onset_s;
        "<channel>_offset_s", "s", No, "When <channel> rejoins its baseline" => burst.offset_s;
        "<channel>_lead_s", "s", Stats, "How long before the breath <channel> starts" => burst.onset_s.map(|burst_s| onset_s - burst_s);
    }
}

columns! {
    fn spectral((fatigue, heartbeat_left) => (Fatigue, Option<f64>)) -> "segments" {
        "<channel>_centroid_hz", "Hz", Mean, "The centroid frequency of <channel>" => fatigue.centroid_hz;
        "<channel>_power", "<unit>²", Mean, "The power of <channel>" => fatigue.power;
        "<channel>_high_low", "", Mean, "High-band over low-band power of <channel>" => fatigue.high_low;
        "<channel>_heartbeat_left", "", Mean, "The share of the clean power of <channel> that is locked to the heartbeat: 0 is best, and below 0 muscle went with it" => *heartbeat_left;
    }
}

columns! {
    fn mains(mains_hz => Option<f64>) -> "segments" {
        "<channel>_mains_hz", "Hz", No, "The mains frequency that was stated, or found in <channel>" => *mains_hz;
    }
}

pub(super) fn defaults(population: Population) -> EmgSettings {
    EmgSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![bursts(&[]), spectral(&[]), mains(&[])]
}

/// A muscle, cleaned once for these settings. `None` if its rate is too low.
pub(super) fn clean(
    work: &mut Work,
    feed: &Feed,
    ecg: Option<&str>,
    settings: &EmgSettings,
) -> Result<Option<Arc<Cleaned>>> {
    let key = format!("{} {:?}", feed.name, settings.ecg_removal);
    if let Some(cleaned) = work.muscles.get(&key) {
        return Ok(Some(cleaned.clone()));
    }
    let lead = ecg.map(|ecg| work.feed(ecg, None)).transpose()?;
    let beats = lead
        .as_ref()
        .map(|lead| beats::of_lead(work, lead))
        .unwrap_or_default();
    let lead = lead.map(|lead| (Arc::new(lead) as Arc<dyn Source + Send>, beats.as_slice()));
    let Some(muscle) = Muscle::new(
        Arc::new(feed.clone()),
        lead,
        work.study.population,
        work.study.mains_hz,
        &work.job.setup.reduce,
        settings,
    ) else {
        return Ok(None);
    };
    let cleaned = Arc::new(Cleaned {
        activity: muscle.activity(work.selection()),
        muscle: Arc::new(muscle),
    });
    let (envelope, span) = (&cleaned.activity.envelope, work.excerpt());
    work.add_faults(&feed.name, &envelope.faults);
    work.signals.add(
        format!("{}_clean", feed.name),
        &feed.unit,
        cleaned.muscle.clone(),
    );
    work.signals
        .add_copy(&format!("{}_envelope", feed.name), &feed.unit, envelope);
    let raw = trace(feed, span);
    let present = || {
        raw.iter()
            .map(|point| point.1)
            .filter(|value| !value.is_nan())
    };
    let level = present().sum::<f64>() / present().count() as f64;
    let figure = Figure::over_time(
        format!("EMG of {}, before and after cleaning", feed.name),
        axis(&feed.name, &feed.unit),
    )
    .with(
        Style::Faint,
        "raw, less its mean",
        raw.iter().map(|(time_s, value)| (*time_s, value - level)),
    )
    .with(Style::Line, "clean", trace(&*cleaned.muscle, span))
    .with(Style::Line, "envelope", trace(envelope, span));
    work.plot(figure);
    work.muscles.insert(key, cleaned.clone());
    Ok(Some(cleaned))
}

impl Emg {
    fn measure(&self, work: &mut Work, feed: &Feed) -> Result<()> {
        let cleaned = clean(work, feed, self.ecg.as_deref(), &self.settings)?;
        let mut found = vec![Burst::default(); work.breaths().len()];
        let mut figures = vec![(Fatigue::default(), None); work.segments.len()];
        if let Some(activity) = cleaned.as_ref().map(|cleaned| &cleaned.activity) {
            found = muscle::bursts(&activity.envelope, work.breaths(), &self.settings);
            let fatigue = |spectrum: &Option<_>| {
                spectrum
                    .as_ref()
                    .map(|spectrum| muscle::fatigue(spectrum, &self.settings))
                    .unwrap_or_default()
            };
            figures = activity
                .spectra
                .segments
                .iter()
                .map(fatigue)
                .zip(activity.heartbeat_left.iter().copied())
                .collect();
            self.add_curves(work, feed, activity);
        }
        let (rate_hz, high_hz) = (feed.rate_hz(), self.settings.high_band_hz[1]);
        let left = figures
            .iter()
            .filter_map(|figure| figure.1)
            .fold(0.0, f64::max);
        let removes = self.settings.ecg_removal != EcgRemoval::None;
        let warnings = [
            cleaned.is_none().then(|| format!("{rate_hz} Hz is too slow for EMG, so its values are null; check `rate_hz` and `from`")),
            (cleaned.is_some() && rate_hz < 2.0 * high_hz).then(|| format!("{rate_hz} Hz does not reach {high_hz} Hz, so the high-to-low ratio is null; set a lower `high_band_hz`")),
            (left > MOST_HEARTBEAT_LEFT && removes)
                .then(|| format!("{:.0}% of its clean power is still heartbeat; look at it in `eupnea view`, and give an `ecg` lead if there is one", 100.0 * left)),
            (removes && cleaned.as_ref().is_some_and(|cleaned| cleaned.muscle.beats_s().is_empty()))
                .then(|| "no heartbeat was found, so none was removed; if it has one, give an `ecg` lead, and if not, set `ecg_removal: none`".to_owned()),
        ];
        work.warn(&feed.name, warnings.into_iter().flatten());
        work.join(spectral(&figures).of_channel(&feed.name, &feed.unit));
        work.join(
            mains(&vec![
                cleaned.and_then(|cleaned| cleaned.muscle.mains_hz());
                figures.len()
            ])
            .of_channel(&feed.name, ""),
        );
        if work.breathing.is_some() {
            work.flag_breaths(found.iter().map(|burst| burst.flag));
            let rows: Vec<_> = work
                .breaths()
                .iter()
                .map(|breath| breath.onset_s)
                .zip(found)
                .collect();
            work.join(bursts(&rows).of_channel(&feed.name, &feed.unit));
        }
        Ok(())
    }

    fn add_curves(&self, work: &mut Work, feed: &Feed, activity: &Activity) {
        let name = format!("{}_clean", feed.name);
        spectrum::add(work, &name, &feed.unit, &activity.spectra);
        let slices: Vec<_> = activity
            .spectra
            .slices
            .iter()
            .map(|(time_s, spectrum)| (*time_s, muscle::fatigue(spectrum, &self.settings)))
            .collect();
        let over_time = |value: fn(&Fatigue) -> Option<f64>| {
            slices
                .iter()
                .filter_map(|(time_s, found)| Some((*time_s, value(found)?)))
                .collect::<Vec<_>>()
        };
        work.add_curve(
            None,
            "centroid",
            &name,
            None,
            &over_time(|found| found.centroid_hz),
        );
        work.add_curve(
            None,
            "high_low",
            &name,
            None,
            &over_time(|found| found.high_low),
        );
    }
}

impl Analysis for Emg {
    fn uses(&self) -> Vec<Use<'_>> {
        Use::all("channels", &self.channels)
            .into_iter()
            .chain(Use::all("ecg", self.ecg.as_slice()))
            .collect()
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        self.channels
            .iter()
            .try_for_each(|channel| self.measure(work, &work.feed(channel, None)?))
    }

    fn method(&self) -> String {
        let s = &self.settings;
        let filter = match s.filter {
            EmgFilter::Fir => "by a 129-tap FIR filter, which takes only 8.4 dB off the mains",
            _ => {
                "with no phase shift, and notched at the mains and its harmonics where they showed"
            }
        };
        let removal = match s.ecg_removal {
            EcgRemoval::Adaptive => format!(
                "was removed by fitting each beat with the mean and up to {} main shapes of nearby beats",
                s.shapes
            ),
            EcgRemoval::None => "was left in".to_owned(),
            classic => format!(
                "was removed by the classic {} method",
                word(classic).replace('_', "-and-")
            ),
        };
        let envelope = if s.envelope == Envelope::Paynter {
            "the rectified signal through a Paynter filter of"
        } else {
            "the RMS in a centred window of"
        };
        format!(
            "EMG was high-passed at {} Hz {filter}. The heartbeat {removal}. The envelope was {envelope} {} s.",
            s.highpass_hz, s.envelope_s
        )
    }
}
