//! Apnoeas, their types, and periodic breathing. This is a research tool, not a medical monitor.

use crate::breaths::{Breath, Breathing, smoothed};
use crate::dsp::stats::{deviation, median, running_quantile, wide};
use crate::dsp::vector::extremes;
use crate::settings::settings;
use crate::{Event, Signal, Span};

/// Breaths on each side of an apnoea that show the usual size of an effort.
const REFERENCE_BREATHS: usize = 10;

settings! {
    /// What counts as an apnoea.
    ApnoeaSettings |preset| {
        /// The shortest apnoea.
        min_s: f64 = preset.apnoea_s,
        /// A breath counts as none if its smoothed signal varies by under this share of that of the breaths around.
        #[schemars(range(min = 0, max = 1))]
        still_share: f64 = 0.1,
        /// A swing of an effort channel counts if it is this share of its swing in the breaths around.
        effort_share: f64 = 0.2,
        /// Breathing and effort are smoothed to this frequency, to set the heartbeat aside.
        smoothing_hz: f64 = 0.7 * preset.volume_lowpass_hz,
        /// The shortest pause in periodic breathing.
        periodic_pause_s: f64 = preset.pause_s.min(3.0),
        /// The longest breathing between two pauses of one episode.
        periodic_between_s: f64 = 20.0,
        /// The fewest pauses in an episode.
        #[schemars(range(min = 2))]
        periodic_pauses: usize = 3,
    }
}

/// Apnoeas and episodes of periodic breathing, in order of kind and then of time.
///
/// A pause runs from the end of one expiration to the next onset, or through a held breath. One that
/// touches a gap or a dead stretch is never counted.
pub fn find(breathing: &Breathing, effort: &[&Signal], settings: &ApnoeaSettings) -> Vec<Event> {
    let breaths = &without_still(breathing, settings);
    let still = breaths.iter().enumerate().flat_map(|(index, b)| {
        [
            (index, Span::new(b.full_s, b.turn_s)),
            (index, Span::new(b.rest_s, b.end_s)),
        ]
    });
    let pauses = still.filter(|(_, span)| {
        span.duration_s() > settings.periodic_pause_s.min(0.999 * settings.min_s)
    });
    let pauses: Vec<_> = pauses
        .filter(|(_, span)| !breathing.signal.faults.interrupt(*span))
        .collect();
    let effort: Vec<_> = effort
        .iter()
        .map(|signal| smoothed(signal, settings.smoothing_hz))
        .collect();
    let apnoea = |&(index, span): &(usize, Span)| Event {
        kind: "apnoea",
        variety: Some(variety(span, around(breaths, index), &effort, settings)),
        span,
    };
    let mut events: Vec<_> = pauses
        .iter()
        .filter(|(_, span)| span.duration_s() >= settings.min_s)
        .map(apnoea)
        .collect();

    // Slow, even breathing rests between every two breaths, and is not periodic.
    let usual_s = median(breaths.iter().map(|breath| breath.span().duration_s()));
    let periodic = pauses.iter().filter(|(index, span)| {
        span.duration_s() > settings.periodic_pause_s
            && breaths[*index].span().duration_s() > 1.5 * usual_s
    });
    let periodic: Vec<_> = periodic.map(|(_, span)| *span).collect();
    let linked = |a: &Span, b: &Span| {
        b.start_s - a.end_s < settings.periodic_between_s
            && breathing
                .signal
                .whole(Span::new(a.start_s, b.end_s))
                .is_some()
    };
    let episodes = periodic
        .chunk_by(linked)
        .filter(|run| run.len() >= settings.periodic_pauses);
    events.extend(episodes.map(|run| {
        Event::new(
            "periodic_breathing",
            Span::new(run[0].start_s, run[run.len() - 1].end_s),
        )
    }));
    events
}

fn around(breaths: &[Breath], index: usize) -> &[Breath] {
    &breaths
        [index.saturating_sub(REFERENCE_BREATHS)..breaths.len().min(index + 1 + REFERENCE_BREATHS)]
}

/// The breaths, with each one that is too slight to end a pause joined to the rest before it.
fn without_still(breathing: &Breathing, settings: &ApnoeaSettings) -> Vec<Breath> {
    let (breaths, calm) = (
        &breathing.breaths,
        smoothed(&breathing.signal, settings.smoothing_hz),
    );
    let size = |span: Span| deviation(&wide(calm.within(span)).collect::<Vec<_>>());
    let sizes: Vec<_> = breaths.iter().map(|breath| size(breath.active())).collect();
    let usual = running_quantile(&sizes, REFERENCE_BREATHS, 0.75);
    let mut kept: Vec<Breath> = Vec::new();
    for (index, breath) in breaths.iter().enumerate() {
        match kept.last_mut() {
            Some(last)
                if last.end_s == breath.onset_s
                    && sizes[index] < settings.still_share * usual[index] =>
            {
                last.end_s = breath.end_s
            }
            _ => kept.push(breath.clone()),
        }
    }
    kept
}

fn variety(
    apnoea: Span,
    around: &[Breath],
    effort: &[Signal],
    settings: &ApnoeaSettings,
) -> &'static str {
    let swing = |signal: &Signal, span: Span| {
        signal
            .whole(span)
            .map(extremes)
            .map_or(f64::NAN, |found| f64::from(found.range()))
    };
    let usable = effort
        .iter()
        .filter(|signal| signal.whole(apnoea).is_some());
    let channels: Vec<_> = usable
        .map(|signal| {
            (
                signal,
                median(around.iter().map(|breath| swing(signal, breath.active()))),
            )
        })
        .filter(|(_, usual)| *usual > 0.0)
        .collect();
    // The first and last moments still hold the breaths on either side.
    let cycle_s = median(around.iter().map(|breath| breath.active().duration_s()));
    let inner = apnoea.widened(-(0.5 * cycle_s).min(0.2 * apnoea.duration_s()));
    let count = ((inner.duration_s() / cycle_s) as usize).clamp(1, 10_000);
    let window = |n: usize| {
        let edge_s = |n: usize| inner.start_s + inner.duration_s() * n as f64 / count as f64;
        Span::new(edge_s(n), edge_s(n + 1))
    };
    let striving = (0..count).filter(|&n| {
        channels
            .iter()
            .any(|(signal, usual)| swing(signal, window(n)) > settings.effort_share * usual)
    });
    match striving.count() as f64 / count as f64 {
        _ if channels.is_empty() => "unknown",
        ..0.15 => "central",
        ..0.85 => "mixed",
        _ => "obstructive",
    }
}
