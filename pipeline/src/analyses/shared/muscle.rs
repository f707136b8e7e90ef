//! The signals and the plot of a clean muscle.

use std::sync::Arc;

use eupnea_analysis::Span;

use crate::channels::CleanMuscle;
use crate::engine::DerivedSignal;
use crate::figure::{Figure, Style, axis, trace};

pub(crate) fn clean_name(muscle: &CleanMuscle) -> String {
    format!("{}_clean", muscle.raw.name)
}

pub(crate) fn signals(muscle: &CleanMuscle) -> Vec<DerivedSignal> {
    let raw = &muscle.raw;
    let envelope = Arc::new(muscle.activity.envelope.clone());
    vec![
        DerivedSignal::new(clean_name(muscle), &raw.unit, muscle.clean.clone()),
        DerivedSignal::new(format!("{}_envelope", raw.name), &raw.unit, envelope),
    ]
}

pub(crate) fn plot(muscle: &CleanMuscle, span: Span) -> Figure {
    let raw = trace(&muscle.raw, span);
    let present = || {
        raw.iter()
            .map(|(_, value)| value)
            .filter(|value| !value.is_nan())
    };
    let level = present().sum::<f64>() / present().count() as f64;
    let centred = raw.iter().map(|(time_s, value)| (*time_s, value - level));

    let title = format!("EMG of {}, before and after cleaning", muscle.raw.name);
    Figure::over_time(title, axis(&muscle.raw.name, &muscle.raw.unit))
        .with(Style::Faint, "raw, less its mean", centred)
        .with(Style::Line, "clean", trace(&*muscle.clean, span))
        .with(
            Style::Line,
            "envelope",
            trace(&muscle.activity.envelope, span),
        )
}
