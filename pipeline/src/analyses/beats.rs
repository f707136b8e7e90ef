//! `beats`: heartbeats, their variability, and sinus arrhythmia.

use eupnea_analysis::heart::{
    self, Beat, BeatMethod, BeatSettings, Variability, VariabilitySettings,
};
use eupnea_analysis::{Flag, Population, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Analysis, Use};
use crate::error::Result;
use crate::figure::{Figure, Style, outline, spread};
use crate::table::columns;
use crate::work::{Feed, Work};

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Beats {
    /// The ECG lead.
    ecg: String,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(super) struct Settings {
    #[serde(flatten)]
    detector: BeatSettings,
    #[serde(flatten)]
    variability: VariabilitySettings,
}

columns! {
    fn times((index, beat) => (usize, &Beat)) -> "beats" {
        "beat", "", No, "The beat's number in its recording, from 1" => index + 1;
        "time_s", "s", No, "The R peak" => beat.time_s;
        "rr_ms", "ms", Stats, "Time since the beat before" => beat.rr_s.map(|rr_s| 1000.0 * rr_s);
    }
}

columns! {
    fn variation(found => Variability) -> "segments" {
        "heart_rate_per_min", "1/min", Mean, "Heart rate, as 60,000 / mean_nn_ms" => found.heart_rate_per_min;
        "mean_nn_ms", "ms", Mean, "The mean interval between normal beats" => found.mean_nn_ms;
        "sdnn_ms", "ms", Mean, "The standard deviation of normal intervals" => found.sdnn_ms;
        "rmssd_ms", "ms", Mean, "The RMS difference between successive normal intervals" => found.rmssd_ms;
        "vlf_ms2", "ms²", Mean, "Very-low-frequency power of the intervals; null if the segment is too short" => found.band_powers_ms2[0];
        "lf_ms2", "ms²", Mean, "Low-frequency power of the intervals; null if the segment is too short" => found.band_powers_ms2[1];
        "hf_ms2", "ms²", Mean, "High-frequency power of the intervals; null if the segment is too short" => found.band_powers_ms2[2];
    }
}

columns! {
    fn arrhythmia(rsa_ms => Option<f64>) -> "breaths" {
        "rsa_ms", "ms", Stats, "Sinus arrhythmia: the longest less the shortest heart interval in the breath" => *rsa_ms;
    }
}

pub(super) fn defaults(population: Population) -> Settings {
    Settings {
        detector: BeatSettings::new(population),
        variability: VariabilitySettings::new(population),
    }
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![times(&[]), variation(&[]), arrhythmia(&[])]
}

/// The beats of a lead, found once, with the settings of the setup's `beats` if it has any.
pub(super) fn of_lead(work: &mut Work, lead: &Feed) -> Vec<Beat> {
    if !work.leads.contains_key(&lead.name) {
        let stated = work
            .job
            .setup
            .analyses
            .beats
            .as_ref()
            .map(|beats| beats.settings.detector.clone());
        let found = heart::find_beats(
            lead,
            &stated.unwrap_or_else(|| BeatSettings::new(work.study.population)),
        );
        work.warn(&lead.name, &found.warnings);
        work.add_faults(&lead.name, &found.faults);
        work.leads.insert(lead.name.clone(), found.beats);
    }
    work.leads[&lead.name].clone()
}

impl Analysis for Beats {
    fn uses(&self) -> Vec<Use<'_>> {
        vec![Use::any("ecg", &self.ecg)]
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let (lead, settings) = (work.feed(&self.ecg, None)?, &self.settings.variability);
        let mut beats = of_lead(work, &lead);
        for beat in &mut beats {
            beat.flags.set(
                Flag::Excluded,
                Span::new(beat.time_s - beat.rr_s.unwrap_or(0.0), beat.time_s)
                    .touches(&work.excluded),
            );
        }
        work.join(times(&beats.iter().enumerate().collect::<Vec<_>>()));
        let of_segment = |segment: &Span| {
            let [from, to] = [segment.start_s, segment.end_s]
                .map(|edge_s| beats.partition_point(|beat| beat.time_s < edge_s));
            heart::variability(&beats[from..to], settings)
        };
        let found: Vec<_> = work.segments.iter().map(of_segment).collect();
        work.join(variation(&found));
        for (segment, spectrum) in found
            .iter()
            .enumerate()
            .filter_map(|(segment, found)| Some((segment, found.spectrum.as_ref()?)))
        {
            let points: Vec<_> = spectrum
                .points()
                .take_while(|(hz, _)| *hz <= 1.25 * settings.band_edges_hz[2])
                .collect();
            work.add_curve(Some(segment), "rr_spectrum", &lead.name, None, &points);
        }
        for (kind, points) in ["lf_power", "hf_power"]
            .into_iter()
            .zip(heart::band_powers_over_time(&beats, settings))
        {
            work.add_curve(None, kind, &lead.name, None, &points);
        }
        if work.breathing.is_some() {
            work.join(arrhythmia(&work.each_breath(|breath| {
                heart::sinus_arrhythmia_ms(&beats, breath.active())
            })));
        }
        work.plot(tachogram(&beats));
        work.beats = beats;
        Ok(())
    }

    fn method(&self) -> String {
        let (detector, [vlf, lf, hf]) = (
            &self.settings.detector,
            self.settings.variability.band_edges_hz,
        );
        let how = match detector.method {
            BeatMethod::LengthTransform => format!(
                "by a length transform over {} s, cut at {} of its local range",
                detector.length_window_s, detector.length_share
            ),
            _ => "as the train of QRS complexes that best fitted in size, shape and rhythm"
                .to_owned(),
        };
        format!(
            "R peaks were found {how}. Heart rate variability was taken over normal-to-normal intervals, with bands below {vlf}, at {vlf}–{lf} and at {lf}–{hf} Hz (Welch's method)."
        )
    }
}

fn tachogram(beats: &[Beat]) -> Figure {
    let normal: Vec<_> = beats
        .iter()
        .map(|beat| (beat.time_s, 1000.0 * beat.nn_s().unwrap_or(f64::NAN)))
        .collect();
    let flagged: Vec<_> = beats
        .iter()
        .filter(|beat| !beat.flags.is_empty())
        .filter_map(|beat| Some((beat.time_s, 1000.0 * beat.rr_s?)))
        .collect();
    let normal = if normal.iter().all(|point| point.1.is_nan()) {
        Vec::new()
    } else {
        outline(&normal)
    };
    Figure::over_time("Tachogram", "R–R interval (ms)")
        .with(Style::Line, "", normal)
        .with(Style::Dots, "flagged", spread(&flagged, 150).copied())
}
