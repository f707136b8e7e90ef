//! `beat_average`: the mean of channels over heartbeats, and their autocorrelation.

use eupnea_analysis::Population;
use eupnea_analysis::heart::{AverageSettings, Averager, BeatAverage as Average, Landmark, Rhythm};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::beats::Beats;
use super::shared::OneOrMore;
use crate::engine::{Along, Analysis, Curve, Inputs, Needs, Rows, Windows};
use crate::error::Result;
use crate::figure::{BREAK, Figure, MOST_PLOTTED_WINDOWS, Style, axis, spread};
use crate::table::cells::{Count, Ratio};
use crate::table::columns;
use crate::units::conversion;

/// A channel's mean over heartbeats, its landmarks, and its autocorrelation. Without `beats` there is only the last.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct BeatAverage {
    /// The channel to average, such as chest vibration or a Doppler velocity, or a list of them.
    channel: OneOrMore,
    #[serde(flatten)]
    settings: AverageSettings,
}

/// One channel, with an entry for each window.
pub(crate) struct Measured {
    name: String,
    unit: String,
    /// `None` if the setup finds no beats. A window has none if it has too few normal ones.
    averages: Option<Vec<Option<Average>>>,
    rhythms: Vec<Option<Rhythm>>,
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

fn beats(average: &Option<Average>) -> Count {
    Count::Of(average.as_ref().map_or(0, |average| average.beats))
}

fn troughs(average: &Option<Average>) -> Ratio {
    let Some(average) = average else {
        return Ratio::default();
    };
    let troughs = average.landmarks.iter().filter(|mark| !mark.is_peak);
    Ratio::mean(Some(troughs.count() as f64), average.beats as f64)
}

columns! {
    fn counts(average => Option<Average>) -> "segments" {
        "averaged_beats", "", Terms, "How many beats are in the beat average of the first channel" => beats(average);
        "troughs", "", Terms, "How many troughs the beat average of the first channel has" => troughs(average);
    }
}

columns! {
    fn own_counts(average => Option<Average>) -> "segments" {
        "<channel>_averaged_beats", "", Terms, "With a list of channels: how many beats are in the beat average of <channel>" => beats(average);
        "<channel>_troughs", "", Terms, "With a list of channels: how many troughs the beat average of <channel> has" => troughs(average);
    }
}

columns! {
    fn heart_rates(rhythm => Option<Rhythm>) -> "segments" {
        "<channel>_heart_rate_per_min", "1/min", Terms,
            "Heart rate from the first main peak of the autocorrelation of <channel>; null if no peak stands clear of the noise"
            => rhythm.as_ref().map(|own| Ratio::mean(own.heart_rate_per_min(), own.duration_s)).unwrap_or_default();
    }
}

/// Evenly spaced values, against the delay.
fn by_delay(step_s: f64, values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    let delays_s = (0..).map(|step| f64::from(step) * step_s);
    delays_s.zip(values).collect()
}

/// Each window that has one of `each`, with its number.
fn present<T>(each: &[Option<T>]) -> impl Iterator<Item = (usize, &T)> {
    each.iter()
        .enumerate()
        .filter_map(|(window, own)| Some((window, own.as_ref()?)))
}

impl Measured {
    fn averages(&self) -> impl Iterator<Item = (usize, &Average)> {
        present(self.averages.as_deref().unwrap_or_default())
    }

    fn add_curves(&self, out: &mut Rows) {
        let mut add = |kind, window, step_s, values: &[f64], unit| {
            let curve = Curve::new(
                kind,
                &self.name,
                Along::Delay,
                by_delay(step_s, values.iter().copied()),
            );
            out.add_curve(curve.in_unit(unit).of_window(window));
        };
        for (window, rhythm) in self.rhythms.iter().enumerate() {
            if let Some(average) = self
                .averages
                .as_ref()
                .and_then(|each| each[window].as_ref())
            {
                add(
                    "beat_average",
                    window,
                    average.step_s,
                    &average.mean,
                    &self.unit,
                );
                add(
                    "beat_average_error",
                    window,
                    average.step_s,
                    &average.error,
                    &self.unit,
                );
            }
            if let Some(rhythm) = rhythm {
                add(
                    "autocorrelation",
                    window,
                    rhythm.step_s,
                    &rhythm.autocorrelation,
                    "",
                );
            }
        }
    }

    /// The values are in `unit`, if they can be converted to it.
    fn add_landmarks(&self, unit: &str, out: &mut Rows) {
        let factor = conversion(&self.unit, unit);
        let mut rows = Vec::new();
        for (window, average) in self.averages() {
            for mut landmark in average.landmarks.iter().copied() {
                landmark.value *= factor.unwrap_or(1.0);
                rows.push(LandmarkRow {
                    window,
                    channel: &self.name,
                    landmark,
                });
            }
        }
        out.add(landmarks(&rows).of_channel("", if factor.is_some() { unit } else { &self.unit }));
    }

    fn warn_of_too_few(&self, averages: &[Option<Average>], windows: &Windows, out: &mut Rows) {
        let named = windows.names.iter().zip(averages);
        let too_short: Vec<_> = named
            .filter(|(_, average)| average.is_none())
            .map(|(name, _)| name)
            .collect();
        let warning = format!(
            "there are too few normal beats to average `{}`; lengthen the segment, or check the ECG",
            self.name
        );
        out.warnings.about_windows(&too_short, warning);
    }

    fn average_plot(&self, title: String, average: &Average) -> Figure {
        let errors_away = |errors: f64| {
            let pairs = average.mean.iter().zip(&average.error);
            by_delay(
                average.step_s,
                pairs.map(|(mean, error)| mean + errors * error),
            )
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

    fn plots(&self, windows: &Windows) -> Vec<Figure> {
        let title = |what: &str, window: usize| {
            windows.titled(&format!("{what} of {}", self.name), &windows.names[window])
        };
        let mut figures = Vec::new();
        for &(window, average) in spread(&Vec::from_iter(self.averages()), MOST_PLOTTED_WINDOWS) {
            figures.push(self.average_plot(title("Beat average", window), average));
        }
        for &(window, rhythm) in spread(
            &Vec::from_iter(present(&self.rhythms)),
            MOST_PLOTTED_WINDOWS,
        ) {
            figures.push(rhythm_plot(title("Autocorrelation", window), rhythm));
        }
        figures
    }
}

fn rhythm_plot(title: String, rhythm: &Rhythm) -> Figure {
    let points = by_delay(rhythm.step_s, rhythm.autocorrelation.iter().copied());
    let peak = rhythm.period_s.and_then(|period_s| {
        points
            .get((period_s / rhythm.step_s).round() as usize)
            .copied()
    });
    Figure::new(title, "Lag (s)", "Autocorrelation")
        .with(Style::Line, "", points)
        .with(Style::Dots, "one beat", peak)
}

impl Analysis for BeatAverage {
    type Found = Vec<Measured>;

    fn defaults(population: Population) -> Value {
        json!(AverageSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![
            landmarks(&[]),
            counts(&[]),
            own_counts(&[]),
            heart_rates(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Beats>().if_listed();
        needs.channels("channel", self.channel.as_slice());
    }

    fn find(&self, inputs: &Inputs) -> Result<Self::Found> {
        let beats = inputs.product_if_listed::<Beats>();
        let windows = inputs.windows;
        let mut found = Vec::new();
        for name in self.channel.as_slice() {
            let channel = inputs.at_rate(name, self.settings.rate_hz)?;
            let averager = Averager::new(&channel.signal, &self.settings);
            found.push(Measured {
                averages: beats
                    .as_ref()
                    .map(|beats| windows.each(|time| averager.average(beats.beats(), time))),
                rhythms: windows.each(|time| averager.rhythm(time)),
                name: channel.name,
                unit: channel.unit,
            });
        }
        Ok(found)
    }

    fn windows(&self, found: &Self::Found, windows: &Windows, out: &mut Rows) {
        for (place, measured) in found.iter().enumerate() {
            if let Some(averages) = &measured.averages {
                if place == 0 {
                    out.add(counts(averages));
                }
                if let OneOrMore::More(_) = self.channel {
                    out.add(own_counts(averages).of_channel(&measured.name, ""));
                }
                measured.add_landmarks(&found[0].unit, out);
                measured.warn_of_too_few(averages, windows, out);
            }
            out.add(heart_rates(&measured.rhythms).of_channel(&measured.name, ""));
            measured.add_curves(out);
        }
    }

    fn plots(&self, found: &Self::Found, inputs: &Inputs) -> Vec<Figure> {
        found
            .iter()
            .flat_map(|measured| measured.plots(inputs.windows))
            .collect()
    }

    fn method(&self) -> String {
        format!(
            "The {} signal was high-passed at {} Hz, and a heart rate was taken from the first main peak of its \
             autocorrelation. Where there was an ECG, it was averaged over normal beats, and its landmarks \
             stood {} standard errors clear.",
            self.channel.as_slice().join(" and the "),
            self.settings.highpass_hz,
            self.settings.landmark_errors
        )
    }
}
