//! A channel's spectra, as curves and as plots.

use eupnea_analysis::spectrum::{Spectra, Spectrum};

use crate::engine::{Along, Curve, Inputs, Rows, Windows};
use crate::figure::{BREAK, Figure, MOST_PLOTTED_WINDOWS, Style, outline, spread};

/// Slices in a spectral array.
const ARRAY_SLICES: usize = 24;
/// The tallest peak of an array rises over this share of its slices.
const PEAK_SHARE_OF_SLICES: f64 = 0.2;
/// With few slices, it still rises this far towards the next.
const LEAST_PEAK_SLICES: f64 = 0.7;
/// A plot ends 60 dB below its peak.
const PLOTTED_POWER_SHARE: f64 = 1e-6;

pub(crate) struct ChannelSpectra<'a> {
    pub channel: &'a str,
    pub unit: &'a str,
    pub spectra: &'a Spectra,
    /// The most bands in each slice of its spectrogram.
    pub bands: usize,
}

impl ChannelSpectra<'_> {
    fn density_unit(&self) -> String {
        if self.unit.is_empty() {
            String::new()
        } else {
            format!("{}²/Hz", self.unit)
        }
    }

    /// Adds each window's spectrum and the spectrogram.
    pub(crate) fn add_curves(&self, windows: &Windows, out: &mut Rows) {
        let unit = self.density_unit();
        let curve =
            |kind, points| Curve::new(kind, self.channel, Along::Frequency, points).in_unit(&unit);
        let mut too_short = Vec::new();
        for (window, spectrum) in self.spectra.segments.iter().enumerate() {
            match spectrum {
                Some(spectrum) => {
                    out.add_curve(curve("spectrum", spectrum.points().collect()).of_window(window));
                }
                None => too_short.push(windows.names[window].as_str()),
            }
        }
        let warning = format!(
            "`{}` has no whole frame here, and so no spectrum; lengthen the segment",
            self.channel
        );
        out.warnings.about_windows(&too_short, warning);
        for (time_s, spectrum) in &self.spectra.slices {
            out.add_curve(curve("spectrogram", spectrum.coarse(self.bands)).at(*time_s));
        }
    }

    pub(crate) fn plots(&self, inputs: &Inputs) -> [Figure; 2] {
        [self.by_window(inputs.windows), self.array(inputs)]
    }

    fn by_window(&self, windows: &Windows) -> Figure {
        let title = format!("Spectrum of {}", self.channel);
        let mut figure = Figure::new(title, "Frequency (Hz)", power_axis(self.unit));
        let named = windows.names.iter().zip(&self.spectra.segments);
        let measured: Vec<_> = named
            .filter_map(|(name, spectrum)| Some((name, spectrum.as_ref()?)))
            .collect();
        for (name, spectrum) in spread(&measured, MOST_PLOTTED_WINDOWS) {
            let label = if windows.len() > 1 { name.as_str() } else { "" };
            figure = figure.with(Style::Line, label, outline(&decibels(spectrum)));
        }
        figure
    }

    /// The amplitude spectra of slices, stacked at their times on one scale.
    fn array(&self, inputs: &Inputs) -> Figure {
        let title = format!("Spectral array of {}", self.channel);
        let figure = Figure::new(title, "Frequency (Hz)", "Time (s)");
        let shown: Vec<_> = spread(&self.spectra.slices, ARRAY_SLICES)
            .map(|(time_s, spectrum)| (*time_s, spectrum.coarse(self.bands)))
            .collect();
        let [(first_s, _), (second_s, _), ..] = shown[..] else {
            return figure;
        };
        let densities = shown
            .iter()
            .flat_map(|(_, bands)| bands)
            .map(|(_, density)| *density);
        let tallest = densities.fold(0.0, f64::max).sqrt();
        let peak_slices = (PEAK_SHARE_OF_SLICES * shown.len() as f64).max(LEAST_PEAK_SLICES);
        let scale = peak_slices * (second_s - first_s) / tallest;

        let mut points = Vec::new();
        for (time_s, bands) in shown {
            let base_s = inputs.real_s(time_s);
            points.extend(
                bands
                    .iter()
                    .map(|(hz, density)| (*hz, base_s + scale * density.sqrt())),
            );
            points.push(BREAK);
        }
        figure.with(Style::Line, "", points)
    }
}

/// The label of an axis of [`decibels`], for a channel in `unit`.
pub(crate) fn power_axis(unit: &str) -> String {
    if unit.is_empty() {
        "Power (dB re 1/Hz)".to_owned()
    } else {
        format!("Power (dB re 1 {unit}²/Hz)")
    }
}

/// Without the bin at 0 Hz, from which the mean was removed.
pub(crate) fn decibels(spectrum: &Spectrum) -> Vec<(f64, f64)> {
    let floor = PLOTTED_POWER_SHARE * spectrum.density.iter().copied().fold(0.0, f64::max);
    let points = spectrum.points().skip(1);
    points
        .map(|(hz, density)| (hz, 10.0 * density.max(floor).log10()))
        .collect()
}
