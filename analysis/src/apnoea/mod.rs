//! Apnoeas, their types, and periodic breathing. This is a research tool, not a medical monitor.

use crate::breaths::{Breath, Breathing, smoothed};
use crate::dsp::shield::Shield;
use crate::dsp::stats::{deviation, median, wide};
use crate::dsp::vector::extremes;
use crate::settings::settings;
use crate::{Event, Signal, Span};

/// Breaths on each side of an apnoea that show the usual size of a breath, and of an effort.
const REFERENCE_BREATHS: usize = 10;
/// The usual size is this quantile, which is high so that the slight swings in an apnoea do not set it.
const USUAL_QUANTILE: f64 = 0.75;
/// Slow, even breathing rests between every two breaths. A periodic pause makes its breath this many times the usual length.
const PERIODIC_LENGTH_RATIO: f64 = 1.5;
/// The ends of an apnoea still hold the breaths on either side, so this share of a breath is left off each.
const EDGE_CYCLES: f64 = 0.5;
/// No more than this share of the apnoea is left off each end.
const MOST_EDGE_SHARE: f64 = 0.2;
/// Effort is looked for in parts of one breath's length, but in no more than this many.
const MOST_PARTS: usize = 10_000;
/// An apnoea is central with effort in under this share of its parts.
const CENTRAL_SHARE: f64 = 0.15;
/// It is obstructive with effort in this share or more, and mixed in between.
const OBSTRUCTIVE_SHARE: f64 = 0.85;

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

/// A time in which no air moves.
struct Pause {
    /// The number of the breath that holds it.
    breath: usize,
    span: Span,
}

/// Apnoeas and episodes of periodic breathing, in order of kind and then of time.
///
/// A pause runs from the end of one expiration to the next onset, or through a held breath. One that
/// touches a gap, a dead stretch or an exclusion is never counted.
pub fn find(breathing: &Breathing, effort: &[&Signal], settings: &ApnoeaSettings) -> Vec<Event> {
    let signal = &breathing.signal;
    let breaths = without_still(breathing, settings);
    let mut pauses = Vec::new();
    for (number, breath) in breaths.iter().enumerate() {
        let held = Span::new(breath.full_s, breath.turn_s);
        let resting = Span::new(breath.rest_s, breath.end_s);
        for span in [held, resting] {
            let is_long = span.duration_s() >= settings.periodic_pause_s.min(settings.min_s);
            if is_long && !signal.faults.spoil(span) {
                pauses.push(Pause {
                    breath: number,
                    span,
                });
            }
        }
    }

    let smooth = |effort: &&Signal| smoothed(&effort.unexcluded(), settings.smoothing_hz);
    let effort: Vec<_> = effort.iter().map(smooth).collect();
    let mut events = Vec::new();
    for pause in &pauses {
        if pause.span.duration_s() >= settings.min_s {
            let around = breaths_around(&breaths, pause.breath, signal);
            events.push(Event {
                kind: "apnoea",
                variety: Some(variety(pause.span, &around, &effort, settings)),
                span: pause.span,
            });
        }
    }
    events.extend(periodic_episodes(&pauses, &breaths, signal, settings));
    events
}

fn shield(breaths: &[Breath], signal: &Signal) -> Shield {
    Shield::new(&signal.faults.excluded, breaths.iter().map(Breath::span))
}

/// The breaths, with each one that is too slight to end a pause joined to the rest before it.
fn without_still(breathing: &Breathing, settings: &ApnoeaSettings) -> Vec<Breath> {
    let Breathing {
        breaths, signal, ..
    } = breathing;
    let calm = smoothed(signal, settings.smoothing_hz);
    let size = |breath: &Breath| deviation(&Vec::from_iter(wide(calm.within(breath.active()))));
    let sizes: Vec<_> = breaths.iter().map(size).collect();
    let usual = shield(breaths, signal).running_quantile(&sizes, REFERENCE_BREATHS, USUAL_QUANTILE);
    let mut kept: Vec<Breath> = Vec::new();
    for (index, breath) in breaths.iter().enumerate() {
        let is_still = sizes[index] < settings.still_share * usual[index];
        match kept.last_mut() {
            Some(last) if is_still && last.end_s == breath.onset_s => last.end_s = breath.end_s,
            _ => kept.push(breath.clone()),
        }
    }
    kept
}

/// The breaths that count around breath `number`, each without its pause.
fn breaths_around(breaths: &[Breath], number: usize, signal: &Signal) -> Vec<Span> {
    let end = breaths.len().min(number + 1 + REFERENCE_BREATHS);
    let near = &breaths[number.saturating_sub(REFERENCE_BREATHS)..end];
    shield(near, signal)
        .counted(near)
        .map(Breath::active)
        .collect()
}

fn periodic_episodes(
    pauses: &[Pause],
    breaths: &[Breath],
    signal: &Signal,
    settings: &ApnoeaSettings,
) -> Vec<Event> {
    let length_s = |breath: &Breath| breath.span().duration_s();
    let usual_s = median(shield(breaths, signal).counted(breaths).map(length_s));
    let is_periodic = |pause: &&Pause| {
        pause.span.duration_s() > settings.periodic_pause_s
            && length_s(&breaths[pause.breath]) > PERIODIC_LENGTH_RATIO * usual_s
    };
    let periodic: Vec<Span> = pauses
        .iter()
        .filter(is_periodic)
        .map(|pause| pause.span)
        .collect();
    let linked = |a: &Span, b: &Span| {
        let between = Span::new(a.end_s, b.start_s);
        between.duration_s() < settings.periodic_between_s
            && !signal.faults.excluded.touches(between)
            && signal.whole(Span::new(a.start_s, b.end_s)).is_some()
    };
    periodic
        .chunk_by(linked)
        .filter(|run| run.len() >= settings.periodic_pauses)
        .map(|run| Span::new(run[0].start_s, run[run.len() - 1].end_s))
        .map(|span| Event::new("periodic_breathing", span))
        .collect()
}

/// An effort channel that is whole through an apnoea.
struct Effort<'a> {
    signal: &'a Signal,
    /// Its swing in the breaths around.
    usual: f64,
}

/// It is NaN if a sample is missing.
fn swing(signal: &Signal, span: Span) -> f64 {
    let values = signal.whole(span);
    values.map_or(f64::NAN, |values| f64::from(extremes(values).range()))
}

fn variety(
    apnoea: Span,
    around: &[Span],
    effort: &[Signal],
    settings: &ApnoeaSettings,
) -> &'static str {
    let mut channels = Vec::new();
    for signal in effort {
        let usual = median(around.iter().map(|&breath| swing(signal, breath)));
        if usual > 0.0 && signal.whole(apnoea).is_some() {
            channels.push(Effort { signal, usual });
        }
    }
    if channels.is_empty() {
        return "unknown";
    }
    let parts = inner_parts(
        apnoea,
        median(around.iter().map(|breath| breath.duration_s())),
    );
    let has_effort = |&&part: &&Span| {
        let strives =
            |effort: &Effort| swing(effort.signal, part) > settings.effort_share * effort.usual;
        channels.iter().any(strives)
    };
    match parts.iter().filter(has_effort).count() as f64 / parts.len() as f64 {
        ..CENTRAL_SHARE => "central",
        ..OBSTRUCTIVE_SHARE => "mixed",
        _ => "obstructive",
    }
}

/// An apnoea less its ends, in equal parts that are each about a breath long.
fn inner_parts(apnoea: Span, cycle_s: f64) -> Vec<Span> {
    let edge_s = (EDGE_CYCLES * cycle_s).min(MOST_EDGE_SHARE * apnoea.duration_s());
    let inner = apnoea.widened(-edge_s);
    let count = ((inner.duration_s() / cycle_s) as usize).clamp(1, MOST_PARTS);
    let cut_s = |part: usize| inner.start_s + inner.duration_s() * part as f64 / count as f64;
    (0..count)
        .map(|part| Span::new(cut_s(part), cut_s(part + 1)))
        .collect()
}
