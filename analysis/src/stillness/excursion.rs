//! How much a signal varies in each window of about a breath.

use std::ops::Range;

use super::normal::UPPER_SHARE;
use crate::breaths::smoothed;
use crate::dsp::stats::{quantile, wide};
use crate::{Signal, Span};

/// The signal is first averaged in cells, with at least this many to a period of the smoothing.
const CELLS_A_PERIOD: f64 = 10.0;
/// A window under this share of the large ones, which lie at that quantile, is silence.
const SILENT_SHARE: f64 = 0.03;
const LARGE_QUANTILE: f64 = 0.98;
/// A deviation needs two values.
const LEAST_CELLS_A_WINDOW: usize = 2;

/// The standard deviation in the window that starts at each cell. It is NaN if any of that is missing or excluded.
pub(super) struct Excursions {
    /// Without the heartbeat's ripple, or a pressure machine's probing.
    pub smoothed: Vec<f32>,
    pub unsmoothed: Vec<f32>,
    pub cells_a_window: usize,
    cells: Signal,
}

impl Excursions {
    pub(super) fn of(signal: &Signal, smoothing_hz: f64, window_s: f64) -> Self {
        let cells = in_cells(signal, CELLS_A_PERIOD * smoothing_hz);
        let cells_a_window = ((window_s * cells.rate_hz) as usize).max(LEAST_CELLS_A_WINDOW);
        Self {
            smoothed: deviations(&smoothed(&cells, smoothing_hz), cells_a_window),
            unsmoothed: deviations(&cells, cells_a_window),
            cells_a_window,
            cells,
        }
    }

    /// How many windows start in a second.
    pub(super) fn rate_hz(&self) -> f64 {
        self.cells.rate_hz
    }

    /// The upper quartile of one window in each `stride`, through the whole signal but for its silences.
    pub(super) fn usual(&self, stride: usize) -> f64 {
        let sizes = wide(&self.smoothed).step_by(stride);
        let silent = SILENT_SHARE * quantile(sizes.clone(), LARGE_QUANTILE);
        quantile(sizes.filter(|&size| size > silent), 1.0 - UPPER_SHARE)
    }

    /// The time that a run of windows covers.
    pub(super) fn span(&self, windows: &Range<usize>) -> Span {
        self.cells
            .span(windows.start..windows.end - 1 + self.cells_a_window)
    }
}

/// The means of equal runs of samples, at no less than `least_hz`. Each has the time of its first sample.
fn in_cells(signal: &Signal, least_hz: f64) -> Signal {
    let samples_a_cell = ((signal.rate_hz / least_hz) as usize).max(1);
    let means = signal
        .unexcluded()
        .values
        .chunks_exact(samples_a_cell)
        .map(|cell| cell.iter().sum::<f32>() / samples_a_cell as f32)
        .collect();
    let mut cells = Signal::new(signal.rate_hz / samples_a_cell as f64, means);
    cells.start_s = signal.start_s;
    cells
}

fn deviations(cells: &Signal, cells_a_window: usize) -> Vec<f32> {
    let mut found = vec![f32::NAN; (cells.values.len() + 1).saturating_sub(cells_a_window)];
    let count = cells_a_window as f64;
    for stretch in cells.stretches() {
        let values = &cells.values[stretch.clone()];
        // Measured from the first value, a large resting level costs no precision.
        let value = |index: usize| f64::from(values[index]) - f64::from(values[0]);
        let mut sum = 0.0;
        let mut squares = 0.0;
        for newest in 0..values.len() {
            sum += value(newest);
            squares += value(newest).powi(2);
            if let Some(oldest) = (newest + 1).checked_sub(cells_a_window) {
                let variance = (squares - sum * sum / count).max(0.0) / count;
                found[stretch.start + oldest] = variance.sqrt() as f32;
                sum -= value(oldest);
                squares -= value(oldest).powi(2);
            }
        }
    }
    found
}
