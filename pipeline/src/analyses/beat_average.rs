//! `beat_average`: a channel's mean over heartbeats.

use eupnea_analysis::Population;
use eupnea_analysis::heart::{AverageSettings, Averager, BeatAverage as Average, Landmark};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::beats::Beats;
use crate::engine::{Along, Analysis, Curve, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{BREAK, Figure, MOST_PLOTTED_WINDOWS, Style, axis, spread};
use crate::table::columns;
use crate::table::terms::{Count, Ratio};

/// A channel's mean over heartbeats, and its landmarks.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BeatAverage {
    /// The channel to average, such as chest vibration or a Doppler velocity.
    channel: String,
    #[serde(flatten)]
    settings: AverageSettings,
}

pub(crate) struct Found {
    name: String,
    unit: String,
    /// For each window, unless it has too few normal beats.
    averages: Vec<Option<Average>>,
}

struct LandmarkRow<'a> {
    window: usize,
    channel: &'a str,
    landmark: Landmark,
}

columns! {
    fn landmarks(row => LandmarkRow) -> "landmarks" {
        "segment", "", No + Window, "The segment's name" => row.window;
        "channel", "", No, "The channel that was averaged" => row.channel;
        "kind", "", No, "Whether it is a trough or a peak" => if row.landmark.is_peak { "peak" } else { "trough" };
        "delay_s", "s", No, "Its time after the R peak" => row.landmark.delay_s;
        "fraction_of_rr", "", No, "That time over the mean interval" => row.landmark.fraction_of_rr;
        "value", "<unit>", No, "The beat average there" => row.landmark.value;
    }
}

fn troughs(average: &Average) -> Ratio {
    let troughs = average.landmarks.iter().filter(|mark| !mark.is_peak);
    Ratio::mean(Some(troughs.count() as f64), average.beats as f64)
}

columns! {
    fn counts(average => Option<Average>) -> "segments" {
        "averaged_beats", "", Terms, "How many beats are in the beat average"
            => Count::Of(average.as_ref().map_or(0, |average| average.beats));
        "troughs", "", Terms, "How many troughs the beat average has"
            => average.as_ref().map(troughs).unwrap_or_default();
    }
}

/// One of an average's curves, against the delay.
fn by_delay(average: &Average, values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    let delays_s = (0..).map(|step| f64::from(step) * average.step_s);
    delays_s.zip(values).collect()
}

impl Found {
    fn add_curves(&self, window: usize, average: &Average, out: &mut Rows) {
        for (kind, values, unit) in [
            ("beat_average", &average.mean, self.unit.as_str()),
            ("beat_average_error", &average.error, self.unit.as_str()),
            ("autocorrelation", &average.autocorrelation, ""),
        ] {
            let points = by_delay(average, values.iter().copied());
            let curve = Curve::new(kind, &self.name, Along::Delay, points);
            out.add_curve(curve.in_unit(unit).of_window(window));
        }
    }

    fn plot(&self, title: String, average: &Average) -> Figure {
        let errors_away = |errors: f64| {
            let pairs = average.mean.iter().zip(&average.error);
            by_delay(average, pairs.map(|(mean, error)| mean + errors * error))
        };
        let band = [errors_away(2.0), errors_away(-2.0)].join(&BREAK);
        let landmarks = average
            .landmarks
            .iter()
            .map(|mark| (mark.delay_s, mark.value));
        Figure::new(title, "Time after R (s)", axis(&self.name, &self.unit))
            .with(Style::Faint, "±2 SE", band)
            .with(Style::Line, "", errors_away(0.0))
            .with(Style::Dots, "landmark", landmarks)
    }
}

impl Analysis for BeatAverage {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(AverageSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![landmarks(&[]), counts(&[])]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Beats>();
        needs.channel("channel", &self.channel);
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let beats = inputs.product::<Beats>()?;
        let channel = inputs.at_rate(&self.channel, self.settings.rate_hz)?;
        let averager = Averager::new(&channel.signal, &self.settings);
        Ok(Found {
            averages: inputs
                .windows
                .each(|time| averager.average(beats.beats(), time)),
            name: channel.name,
            unit: channel.unit,
        })
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        out.add(counts(&found.averages));
        let mut rows = Vec::new();
        let mut too_short = Vec::new();
        for (window, (segment, average)) in windows.names.iter().zip(&found.averages).enumerate() {
            let Some(average) = average else {
                too_short.push(segment.as_str());
                continue;
            };
            found.add_curves(window, average, out);
            rows.extend(average.landmarks.iter().map(|&landmark| LandmarkRow {
                window,
                channel: &found.name,
                landmark,
            }));
        }
        out.add(landmarks(&rows).of_channel("", &found.unit));
        let warning = format!(
            "there are too few normal beats to average `{}`; lengthen the segment, or check the ECG",
            found.name
        );
        out.warnings.about_windows(&too_short, warning);
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let named = inputs.windows.names.iter().zip(&found.averages);
        let measured: Vec<_> = named
            .filter_map(|(name, average)| Some((name, average.as_ref()?)))
            .collect();
        let title = |segment: &str| match inputs.windows.len() {
            1 => "Beat average".to_owned(),
            _ => format!("Beat average, {segment}"),
        };
        spread(&measured, MOST_PLOTTED_WINDOWS)
            .map(|(segment, average)| found.plot(title(segment), average))
            .collect()
    }

    fn method(&self) -> String {
        format!(
            "The {} signal was high-passed at {} Hz and averaged over normal beats; its landmarks \
             stood {} standard errors clear.",
            self.channel, self.settings.highpass_hz, self.settings.landmark_errors
        )
    }
}
