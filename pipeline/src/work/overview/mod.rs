//! Plots of a recording as a whole: its trends, and a typical and the worst stretch of its signal.

mod stretches;
mod trends;

use eupnea_analysis::{Flag, Flags, Span};

use super::opened::Opened;
use super::split::is_included;
use crate::analyses::beats::Beats;
use crate::analyses::breaths::{Breaths, Found};
use crate::engine::{Products, Rows};
use crate::figure::Figure;
use crate::units::S_PER_MIN;

/// A breath or a heart interval, on the recording's clock.
struct Cycle {
    span: Span,
    /// How many a minute there would be of its length. `None` if that is not known.
    rate_per_min: Option<f64>,
    size: Option<f64>,
    is_included: bool,
    /// Whether the user excluded it, so that it is no surprise.
    is_excluded: bool,
}

impl Cycle {
    fn new(span: Span, flags: &Flags, is_included: bool) -> Self {
        Self {
            span,
            rate_per_min: (span.duration_s() > 0.0).then(|| S_PER_MIN / span.duration_s()),
            size: None,
            is_included,
            is_excluded: !is_included && flags.has(Flag::Excluded),
        }
    }
}

/// The breaths and the heart intervals of a recording.
pub(super) struct Overview {
    breaths: Vec<Cycle>,
    /// The name of the breaths' size, and its unit.
    size: [String; 2],
    intervals: Vec<Cycle>,
}

impl Overview {
    pub(super) fn new(products: &Products, rows: &Rows, exclude_flags: &[Flag]) -> Self {
        let mut overview = Self {
            breaths: Vec::new(),
            size: Default::default(),
            intervals: Vec::new(),
        };
        if let Some((found, set)) = products.of::<Breaths>().zip(rows.breaths.as_ref()) {
            overview.size = found.size_and_unit();
            for ((breath, &span), flags) in found.breaths().iter().zip(&set.spans).zip(&set.flags) {
                overview.breaths.push(Cycle {
                    size: Found::amplitude(breath),
                    ..Cycle::new(span, flags, is_included(flags, exclude_flags))
                });
            }
        }
        if let Some((found, set)) = products.of::<Beats>().zip(rows.beats.as_ref()) {
            for ((beat, at), flags) in found.beats().iter().zip(&set.spans).zip(&set.flags) {
                let span = Span::new(at.end_s - beat.rr_s.unwrap_or(0.0), at.end_s);
                overview
                    .intervals
                    .push(Cycle::new(span, flags, flags.is_sound()));
            }
        }
        overview
    }

    pub(super) fn trends(&self, duration_s: f64) -> Vec<Figure> {
        trends::figures(self, duration_s)
    }

    /// Of the channel that the breaths are found in, or else of the ECG.
    pub(super) fn stretches(&self, opened: &Opened) -> Vec<Figure> {
        stretches::figures(self, opened)
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    let lower = values.get(values.len().checked_sub(1)? / 2)?;
    Some(lower.midpoint(values[values.len() / 2]))
}
