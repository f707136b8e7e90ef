//! `beat_average`: a channel's mean over heartbeats.

use eupnea_analysis::heart::{self, AverageSettings, Landmark};
use eupnea_analysis::{Population, reduce};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Analysis, Use};
use crate::error::Result;
use crate::figure::{Figure, Style, axis};
use crate::table::columns;
use crate::work::Work;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BeatAverage {
    /// The channel to average, such as chest vibration or a Doppler velocity.
    channel: String,
    #[serde(flatten)]
    settings: AverageSettings,
}

columns! {
    fn landmarks((segment, channel, landmark) => (&str, &str, Landmark)) -> "landmarks" {
        "segment", "", No, "The segment's name" => *segment;
        "channel", "", No, "The channel that was averaged" => *channel;
        "kind", "", No, "trough or peak" => if landmark.is_peak { "peak" } else { "trough" };
        "delay_s", "s", No, "Its time after the R peak" => landmark.delay_s;
        "fraction_of_rr", "", No, "That time over the mean interval" => landmark.fraction_of_rr;
        "value", "<unit>", No, "The beat average there" => landmark.value;
    }
}

columns! {
    fn counts(found => Option<heart::BeatAverage>) -> "segments" {
        "averaged_beats", "", Sum, "How many beats are in the beat average" => found.as_ref().map_or(0, |found| found.beats);
        "troughs", "", Mean, "How many troughs the beat average has" => found.as_ref().map(|found| found.landmarks.iter().filter(|mark| !mark.is_peak).count() as f64);
    }
}

pub(super) fn defaults(population: Population) -> AverageSettings {
    AverageSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![landmarks(&[]), counts(&[])]
}

impl Analysis for BeatAverage {
    fn uses(&self) -> Vec<Use<'_>> {
        vec![Use::any("channel", &self.channel)]
    }

    fn needs(&self) -> Option<&'static str> {
        Some("beats")
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let (feed, mut slowing) = (
            work.feed(&self.channel, None)?,
            work.job.setup.reduce.clone(),
        );
        slowing.slow_rate_hz = self.settings.rate_hz;
        let signal = reduce(&feed, &slowing);
        work.add_faults(&feed.name, &signal.faults);
        let found: Vec<_> = work
            .segments
            .iter()
            .map(|&segment| heart::beat_average(&signal, &work.beats, segment, &self.settings))
            .collect();
        work.join(counts(&found));
        let mut rows = Vec::new();
        for (index, (segment, average)) in work
            .segment_names
            .clone()
            .into_iter()
            .zip(&found)
            .enumerate()
        {
            let Some(average) = average else {
                work.warn(
                    &feed.name,
                    [format!("segment `{segment}` has too few normal beats to average; lengthen it, or check the ECG")],
                );
                continue;
            };
            let curve = |values: &[f64]| {
                values
                    .iter()
                    .enumerate()
                    .map(|(n, &value)| (n as f64 * average.step_s, value))
                    .collect::<Vec<_>>()
            };
            for (kind, values) in [
                ("beat_average", &average.mean),
                ("beat_average_error", &average.error),
                ("autocorrelation", &average.autocorrelation),
            ] {
                work.add_curve(Some(index), kind, &feed.name, None, &curve(values));
            }
            rows.extend(
                average
                    .landmarks
                    .iter()
                    .map(|&landmark| (segment, feed.name.as_str(), landmark)),
            );
            let edge = |errors: f64| {
                curve(&average.mean)
                    .into_iter()
                    .zip(&average.error)
                    .map(move |((x, y), error)| (x, y + errors * error))
            };
            let figure = Figure::new(
                if found.len() > 1 {
                    format!("Beat average, {segment}")
                } else {
                    "Beat average".to_owned()
                },
                "Time after R (s)",
                axis(&feed.name, &feed.unit),
            )
            .with(
                Style::Faint,
                "±2 SE",
                edge(2.0).chain([(f64::NAN, f64::NAN)]).chain(edge(-2.0)),
            )
            .with(Style::Line, "", curve(&average.mean))
            .with(
                Style::Dots,
                "landmark",
                average
                    .landmarks
                    .iter()
                    .map(|mark| (mark.delay_s, mark.value)),
            );
            work.plot(figure);
        }
        work.append(landmarks(&rows).of_channel("", &feed.unit));
        Ok(())
    }

    fn method(&self) -> String {
        let AverageSettings {
            highpass_hz,
            landmark_errors,
            ..
        } = self.settings;
        format!(
            "The {} signal was high-passed at {highpass_hz} Hz and averaged over normal beats; its landmarks stood {landmark_errors} standard errors clear.",
            self.channel
        )
    }
}
