//! `spectrum`: power spectra and spectrograms.

use eupnea_analysis::Population;
use eupnea_analysis::spectrum::{self, Spectra, SpectrumSettings};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Analysis, Use, word};
use crate::error::Result;
use crate::figure::{Figure, Style, outline, spread};
use crate::work::Work;

/// Bands in each slice of a spectrogram.
const BANDS: usize = 32;
const ARRAY_SLICES: usize = 24;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Spectrum {
    /// The channels.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    #[serde(flatten)]
    settings: SpectrumSettings,
}

pub(super) fn defaults(population: Population) -> SpectrumSettings {
    SpectrumSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    Vec::new()
}

impl Analysis for Spectrum {
    fn uses(&self) -> Vec<Use<'_>> {
        Use::all("channels", &self.channels)
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        for channel in &self.channels {
            let feed = work.feed(channel, None)?;
            add(
                work,
                &feed.name,
                &feed.unit,
                &spectrum::measure(&feed, work.selection(), &self.settings),
            );
        }
        Ok(())
    }

    fn method(&self) -> String {
        let s = &self.settings;
        format!(
            "Spectra were taken by Welch's method, with a taper ({}) over frames of {} samples that overlapped by {}.",
            word(s.window),
            s.size,
            s.overlap
        )
    }
}

/// Adds a channel's spectra to the curves and the plots.
pub(super) fn add(work: &mut Work, channel: &str, unit: &str, spectra: &Spectra) {
    let reference = if unit.is_empty() {
        "1/Hz".to_owned()
    } else {
        format!("1 {unit}²/Hz")
    };
    let mut figure = Figure::new(
        format!("Spectrum of {channel}"),
        "Frequency (Hz)",
        format!("Power (dB re {reference})"),
    );
    for (index, (segment, spectrum)) in work
        .segment_names
        .clone()
        .into_iter()
        .zip(&spectra.segments)
        .enumerate()
    {
        let Some(spectrum) = spectrum else {
            work.warn(
                channel,
                [format!(
                    "segment `{segment}` holds no whole frame, so it has no spectrum; lengthen it"
                )],
            );
            continue;
        };
        let points: Vec<_> = spectrum.points().collect();
        work.add_curve(Some(index), "spectrum", channel, None, &points);
        let floor = 1e-6 * spectrum.density.iter().copied().fold(0.0, f64::max);
        let decibels: Vec<_> = points
            .iter()
            .skip(1)
            .map(|&(hz, density)| (hz, 10.0 * density.max(floor).log10()))
            .collect();
        figure = figure.with(
            Style::Line,
            if spectra.segments.len() > 1 {
                segment
            } else {
                ""
            },
            outline(&decibels),
        );
    }
    work.plot(figure);
    let slices: Vec<_> = spectra
        .slices
        .iter()
        .map(|(time_s, spectrum)| (*time_s, spectrum.coarse(BANDS)))
        .collect();
    slices.iter().for_each(|(time_s, points)| {
        work.add_curve(None, "spectrogram", channel, Some(*time_s), points)
    });
    work.plot(
        Figure::new(
            format!("Spectral array of {channel}"),
            "Frequency (Hz)",
            "Time (s)",
        )
        .with(Style::Line, "", array(&slices)),
    );
}

/// The amplitude spectra of slices, stacked at their times on one scale.
fn array(slices: &[(f64, Vec<(f64, f64)>)]) -> Vec<(f64, f64)> {
    let shown: Vec<_> = spread(slices, ARRAY_SLICES).collect();
    let [first, second, ..] = shown[..] else {
        return Vec::new();
    };
    let tallest = shown
        .iter()
        .flat_map(|slice| &slice.1)
        .map(|point| point.1)
        .fold(0.0, f64::max);
    let scale = (shown.len() as f64 / 5.0).max(0.7) * (second.0 - first.0) / tallest.sqrt();
    let line = |(time_s, points): &(f64, Vec<(f64, f64)>)| {
        points
            .iter()
            .map(|(hz, density)| (*hz, time_s + scale * density.sqrt()))
            .chain([(f64::NAN, f64::NAN)])
            .collect::<Vec<_>>()
    };
    shown.into_iter().flat_map(line).collect()
}
