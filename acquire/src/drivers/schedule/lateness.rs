//! How late a schedule's reads have been.

use std::time::Duration;

use serde_json::{Value, json};

use super::MS_A_SECOND;

/// The figures are given to a microsecond.
const STEPS_A_MS: f64 = 1000.0;

#[derive(Default)]
pub(super) struct Lateness {
    reads: usize,
    sum_ms: f64,
    sum_of_squares_ms2: f64,
    most_ms: f64,
}

impl Lateness {
    pub(super) fn add(&mut self, late: Duration) {
        let late_ms = MS_A_SECOND * late.as_secs_f64();
        self.reads += 1;
        self.sum_ms += late_ms;
        self.sum_of_squares_ms2 += late_ms * late_ms;
        self.most_ms = self.most_ms.max(late_ms);
    }

    /// Its `mean`, `sd` and `most`, once there has been a read.
    pub(super) fn summary_ms(&self) -> Option<Value> {
        if self.reads == 0 {
            return None;
        }
        let reads = self.reads as f64;
        let mean_ms = self.sum_ms / reads;
        let variance_ms2 = self.sum_of_squares_ms2 / reads - mean_ms.powi(2);
        Some(json!({
            "mean": rounded(mean_ms),
            "sd": rounded(variance_ms2.max(0.0).sqrt()),
            "most": rounded(self.most_ms),
        }))
    }
}

fn rounded(ms: f64) -> f64 {
    (ms * STEPS_A_MS).round() / STEPS_A_MS
}
