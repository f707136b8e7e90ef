//! Apnoeas and their types, hypopnoeas, and periodic breathing. This is a research tool, not a medical monitor.

mod effort;
mod hypopnoea;
mod periodic;

pub use self::hypopnoea::{Consequences, hypopnoeas};
use crate::breaths::{Breath, Breathing};
use crate::dsp::shield::Shield;
use crate::settings::settings;
use crate::{Event, Signal, Span, StillnessSettings, stillness};

/// Breaths on each side of an apnoea that show the usual size of an effort.
const REFERENCE_BREATHS: usize = 10;
/// A breath's phase gives an apnoea its start or its end if it lies within this share of a window of the stillness's.
const EDGE_SHARE: f64 = 0.25;

settings! {
    /// What counts as an apnoea, and as a hypopnoea.
    ApnoeaSettings |preset| {
        /// The shortest apnoea.
        min_s: f64 = StillnessSettings::of(preset).min_s,
        /// The longest. A longer stillness is taken for a sensor that is off, and gets a warning.
        max_s: f64 = StillnessSettings::of(preset).max_s,
        /// The signal is still where it varies by under this share of its normal.
        #[schemars(range(min = 0, max = 1))]
        still_share: f64 = StillnessSettings::of(preset).still_share,
        /// How much it varies is its standard deviation in a window of this length.
        window_s: f64 = StillnessSettings::of(preset).window_s,
        /// Its normal is taken from the breathing of so long before.
        #[schemars(range(max = 3600))]
        normal_s: f64 = StillnessSettings::of(preset).normal_s,
        /// A swing of an effort channel counts if it is this share of its swing in the breaths around.
        effort_share: f64 = 0.2,
        /// Breathing and effort are smoothed to this frequency, to set the heartbeat aside.
        smoothing_hz: f64 = StillnessSettings::of(preset).smoothing_hz,
        /// A breath is shallow if its swing is at most this share of that of recent full ones.
        #[schemars(range(max = 1))]
        hypopnoea_share: f64 = 0.7,
        /// The shortest hypopnoea.
        #[schemars(range(min = 0))]
        hypopnoea_s: f64 = preset.hypopnoea_s,
        /// The fewest shallow breaths in one.
        #[schemars(range(min = 1))]
        hypopnoea_breaths: usize = preset.hypopnoea_breaths,
        /// A hypopnoea needs a desaturation of this much. The usual rules have 3 or 4.
        #[schemars(range(min = 1, max = 50))]
        desaturation_percent: f64 = 3.0,
        /// The nadir of that desaturation comes within this time of the hypopnoea's end.
        nadir_within_s: f64 = 45.0,
        /// The shortest pause in periodic breathing.
        periodic_pause_s: f64 = preset.pause_s.min(3.0),
        /// The longest breathing between two pauses of one episode.
        periodic_between_s: f64 = 20.0,
        /// The fewest pauses in an episode.
        #[schemars(range(min = 2))]
        periodic_pauses: usize = 3,
    }
}

impl ApnoeaSettings {
    /// Give these to [`BreathSettings`](crate::breaths::BreathSettings), so that breaths and apnoeas agree.
    pub fn stillness(&self) -> StillnessSettings {
        StillnessSettings {
            min_s: self.min_s,
            max_s: self.max_s,
            still_share: self.still_share,
            smoothing_hz: self.smoothing_hz,
            window_s: self.window_s,
            normal_s: self.normal_s,
        }
    }
}

/// Apnoeas, episodes of periodic breathing, and stillnesses too long to be apnoeas, which are `faint_signal`.
/// They are in that order, and then in order of time.
///
/// An apnoea is a stillness of the signal, whatever breaths were found in it, unless a person added one. One that touches a gap, a dead
/// stretch, an exclusion or an end of the recording is never counted.
pub fn find(breathing: &Breathing, effort: &[&Signal], settings: &ApnoeaSettings) -> Vec<Event> {
    let still = if breathing.still.settings == settings.stillness() {
        breathing.still.clone()
    } else {
        let mut still = stillness::find(&breathing.signal, &settings.stillness());
        still.break_at_edited(&breathing.breaths);
        still
    };
    let effort: Vec<_> = effort
        .iter()
        .map(|signal| effort::Channel::new(signal, settings))
        .collect();

    let mut events = Vec::<Event>::new();
    for &stillness in &still.apnoeas {
        let near = breaths_near(stillness, &breathing.breaths);
        let mut span = between_breaths(stillness, near, settings);
        span.start_s = events
            .last()
            .map_or(span.start_s, |last| span.start_s.max(last.span.end_s));
        let shield = Shield::new(
            &breathing.signal.faults.excluded,
            near.iter().map(Breath::span),
        );
        let around: Vec<Span> = shield.counted(near).map(Breath::active).collect();
        events.push(Event {
            kind: "apnoea",
            variety: Some(effort::variety(span, &around, &effort, settings)),
            span,
        });
    }
    let apnoeas = events.iter().map(|event| event.span);
    let pauses: Vec<Span> = apnoeas.chain(still.pauses).collect();
    events.extend(periodic::episodes(breathing, &pauses, settings));
    let faint = still.faint.into_iter();
    events.extend(faint.map(|span| Event::new("faint_signal", span)));
    events
}

fn breaths_near(stillness: Span, breaths: &[Breath]) -> &[Breath] {
    let next = breaths.partition_point(|breath| breath.onset_s < stillness.start_s);
    let first = next.saturating_sub(REFERENCE_BREATHS + 1);
    &breaths[first..breaths.len().min(next + REFERENCE_BREATHS)]
}

/// A stillness, from where air stops moving to where it starts again, if the breaths show those near its ends.
///
/// An expiration fades away, so its end gives way where the apnoea would otherwise be under `min_s`.
fn between_breaths(stillness: Span, near: &[Breath], settings: &ApnoeaSettings) -> Span {
    let edge_s = EDGE_SHARE * settings.window_s.min(stillness.duration_s());
    let first = Span::new(stillness.start_s, stillness.start_s + edge_s);
    let last = Span::new(stillness.end_s - edge_s, stillness.end_s);
    let stops_s = near
        .iter()
        .flat_map(|breath| [breath.full_s, breath.rest_s]);
    let starts_s = near
        .iter()
        .flat_map(|breath| [breath.onset_s, breath.end_s]);
    let start_s = stops_s
        .filter(|&stop_s| first.contains(stop_s))
        .fold(first.start_s, f64::max);
    let end_s = starts_s
        .filter(|&start_s| last.contains(start_s))
        .fold(last.end_s, f64::min);
    Span::new(start_s.min(end_s - settings.min_s), end_s)
}
