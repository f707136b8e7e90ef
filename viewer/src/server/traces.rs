//! The points that the page draws of each channel in a window.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock};

use eupnea_formats::Recording;
use rayon::prelude::*;
use serde_json::{Value, json};

use super::levels::{self, Levels};
use super::locked;
use super::opened::{Opened, Reviewed};
use super::window::{Window, time_s};
use crate::Result;

/// A window with more samples of a channel than this is worth the wait for that channel's levels.
const MOST_READ_SAMPLES: usize = 1 << 19;

/// The levels of a recording's channels. Each is built when a window first needs it.
pub(super) struct Outlines {
    each: Vec<OnceLock<Levels>>,
    /// It is held while one is built, so that two requests do not both build it.
    building: Mutex<()>,
    /// How many samples are to be read for the levels that are wanted, and how many have been.
    wanted_samples: AtomicUsize,
    read_samples: AtomicUsize,
}

impl Outlines {
    pub(super) fn of(signals: &Recording) -> Self {
        Self {
            each: signals.channels().iter().map(|_| OnceLock::new()).collect(),
            building: Mutex::default(),
            wanted_samples: AtomicUsize::new(0),
            read_samples: AtomicUsize::new(0),
        }
    }

    /// From 0 to 1, while levels are being built.
    pub(super) fn progress(&self) -> Option<f64> {
        let wanted = self.wanted_samples.load(Ordering::Relaxed);
        let read = self.read_samples.load(Ordering::Relaxed);
        (read < wanted).then(|| read as f64 / wanted as f64)
    }

    /// Builds the levels that the window needs, of the channels from `first` on.
    fn prepare(&self, signals: &Recording, first: usize, window: Window) -> Result<()> {
        let channels = signals.channels();
        let is_lacking = |&index: &usize| {
            self.each[index].get().is_none()
                && window.samples(&channels[index]).len() > MOST_READ_SAMPLES
        };
        let lacking = || (first..channels.len()).filter(is_lacking);
        if lacking().next().is_none() {
            return Ok(());
        }
        let _turn = locked(&self.building);
        let wanted = lacking().map(|index| channels[index].samples).sum();
        self.read_samples.store(0, Ordering::Relaxed);
        self.wanted_samples.store(wanted, Ordering::Relaxed);
        for index in lacking() {
            match Levels::build(signals, index, &self.read_samples) {
                Ok(levels) => self.each[index].get_or_init(|| levels),
                Err(error) => {
                    // No more will be read, so no progress is to be shown.
                    self.wanted_samples.store(0, Ordering::Relaxed);
                    return Err(error);
                }
            };
        }
        Ok(())
    }

    /// For each channel from `first` on, a list of points: a time with the lowest and the highest value from then on.
    fn traces(
        &self,
        signals: &Recording,
        first: usize,
        window: Window,
        columns: usize,
    ) -> Result<Vec<Value>> {
        self.prepare(signals, first, window)?;
        let trace = |index: usize| {
            let channel = &signals.channels()[index];
            let samples = window.samples_to_edges(channel);
            let points = match self.each[index].get() {
                Some(levels) => levels.outline(signals, samples, columns)?,
                None => levels::outline_of_samples(signals, index, samples, columns)?,
            };
            let point = |point: &levels::Point| {
                let time_s = time_s(channel, point.first_sample);
                json!([time_s, point.extremes.low, point.extremes.high])
            };
            Ok(points.iter().map(point).collect())
        };
        (first..signals.channels().len())
            .into_par_iter()
            .map(trace)
            .collect()
    }
}

/// The recording's own channels, and then any derived ones.
pub(super) fn of_window(
    opened: &Opened,
    reviewed: Option<&Reviewed>,
    window: Window,
    columns: usize,
) -> Result<Vec<Value>> {
    let mut traces = opened
        .outlines
        .traces(&opened.preview.signals, 0, window, columns)?;
    opened.preview.check_reads()?;
    if let Some(Reviewed {
        review, outlines, ..
    }) = reviewed
    {
        traces.extend(outlines.traces(
            &review.inspection.signals,
            traces.len(),
            window,
            columns,
        )?);
        review.inspection.check_reads()?;
    }
    Ok(traces)
}
