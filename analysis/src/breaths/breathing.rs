//! The breaths of one channel, with the flags and warnings that every detector shares.

use super::{Breath, BreathSettings, corrected, still};
use crate::dsp::shield::Shield;
use crate::dsp::stats::median;
use crate::stillness::Stillness;
use crate::{Event, Faults, Flag, Signal, Span, Unmet, stillness};

/// Breaths on each side whose median is the usual size.
const USUAL_REACH: usize = 10;
/// A breath at over this many times the fastest plausible rate is an artefact.
const ARTEFACT_RATE_RATIO: f64 = 2.0;
/// Expiration is passive, so inspiration seldom takes more than this share of most breaths.
const LONGEST_INSPIRATION_SHARE: f64 = 0.56;
/// A phase of an edited breath lasts at least this share of an ordinary breath.
const BRIEFEST_PHASE_CYCLES: f64 = 0.01;
/// With fewer breaths, one odd one could set the median share.
const LEAST_BREATHS_FOR_POLARITY: usize = 3;

/// The breaths of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Breathing {
    /// Every whole breath, in order.
    pub breaths: Vec<Breath>,
    /// What they were found in: flow less its offset, a volume, or an envelope.
    pub signal: Signal,
    /// Sighs, movement, and sounds that are not breaths.
    pub events: Vec<Event>,
    /// What looks wrong with the channel as a whole, with the remedy.
    pub warnings: Vec<String>,
    /// For flow: the offset that was taken off in each breath. It is empty for any other signal.
    pub offsets: Vec<f64>,
    /// The corrections that changed nothing.
    pub unmet: Unmet,
    /// Where the signal is still. For flow, that is judged before any offset is taken off.
    pub(crate) still: Stillness,
}

impl Breathing {
    /// Takes the breaths out of the signal's stillnesses, corrects the rest, and flags them.
    ///
    /// `measure` gives the breath that fills a span of the signal.
    pub(super) fn new(
        breaths: Vec<Breath>,
        signal: Signal,
        settings: &BreathSettings,
        measure: impl Fn(&Signal, Span) -> Breath,
    ) -> Self {
        let mut still = stillness::find(&signal, &settings.stillness);
        let mut breaths = still::cleared(breaths, &still.apnoeas, settings);
        let measure = |span| measure(&signal, span);
        let unmet = corrected::apply(&mut breaths, &signal, &mut still, settings, measure);
        Self {
            unmet,
            ..Self::flagged(breaths, signal, still, settings)
        }
    }

    /// Flags the breaths against their neighbours and the signal's faults.
    pub(super) fn flagged(
        mut breaths: Vec<Breath>,
        mut signal: Signal,
        still: Stillness,
        settings: &BreathSettings,
    ) -> Self {
        // Whatever seems to be a breath in a long silence is ripple.
        let dead = signal.faults.dead.iter().chain(&still.silent);
        signal.faults.dead = Span::merged(dead.copied(), 0.0);
        breaths.retain(|breath| breath.end_s > breath.onset_s);
        let amplitudes: Vec<_> = breaths.iter().map(|breath| breath.amplitude).collect();
        let shield = Shield::new(&signal.faults.excluded, breaths.iter().map(Breath::span));
        let usual = shield.running_median(&amplitudes, USUAL_REACH);
        for (breath, usual_amplitude) in breaths.iter_mut().zip(usual) {
            flag(breath, usual_amplitude, &signal.faults, settings);
        }
        let events = breaths
            .iter()
            .filter(|breath| breath.flags.has(Flag::Sigh))
            .map(|breath| Event::new("sigh", breath.active()))
            .collect();
        let warnings = rate_warning(&breaths, &shield, settings)
            .into_iter()
            .chain(silence_warning(&still.silent))
            .collect();
        Self {
            breaths,
            signal,
            events,
            warnings,
            offsets: Vec::new(),
            unmet: Unmet::default(),
            still,
        }
    }

    /// The median share of a breath that inspiration takes. It is NaN with too few breaths.
    pub(super) fn inspiration_share(&self) -> f64 {
        let shares: Vec<f64> = self
            .breaths
            .iter()
            .filter(|breath| !breath.flags.has(Flag::Excluded))
            .map(|breath| breath.inspiration().duration_s() / breath.span().duration_s())
            .collect();
        if shares.len() < LEAST_BREATHS_FOR_POLARITY {
            return f64::NAN;
        }
        median(shares)
    }

    pub(super) fn warn_if_inverted(&mut self) {
        let share = self.inspiration_share();
        if share > LONGEST_INSPIRATION_SHARE {
            self.warnings.push(format!(
                "inspiration takes {:.0}% of each breath, so the channel may be upside down; \
                 if so, set `invert: true` on it",
                100.0 * share
            ));
        }
    }
}

fn flag(breath: &mut Breath, usual_amplitude: f64, faults: &Faults, settings: &BreathSettings) {
    let [_, fastest] = settings.plausible_per_min;
    let size = breath.amplitude / usual_amplitude;
    let too_fast = breath.rate_per_min() > ARTEFACT_RATE_RATIO * fastest;
    let resting_s = breath.end_s - breath.rest_s;
    let held_s = breath.turn_s - breath.full_s;
    let pauses = breath.flags.has(Flag::Pause) || resting_s.max(held_s) > settings.pause_s;
    let too_slow = !pauses && breath.inspiration().duration_s() >= settings.longest_inspiration_s;
    let artefact =
        size > settings.artefact_ratio || too_fast || too_slow || is_misplaced(breath, settings);
    let span = breath.span();

    let flags = &mut breath.flags;
    flags.set(Flag::Excluded, faults.excluded.touches(span));
    flags.set(Flag::Artefact, artefact);
    flags.set(Flag::Sigh, !artefact && size > settings.sigh_ratio);
    flags.set(Flag::Pause, pauses);
    flags.set(Flag::Gap, faults.interrupt(span));
    flags.set(Flag::Clipped, span.touches(&faults.clipped));
}

/// Whether a person's onset made a breath that lacks a phase, as one in an expiration does.
fn is_misplaced(breath: &Breath, settings: &BreathSettings) -> bool {
    let briefest_s = breath
        .inspiration()
        .duration_s()
        .min(breath.expiration().duration_s());
    let lacks_phase =
        briefest_s < BRIEFEST_PHASE_CYCLES * settings.cycle_s || breath.amplitude <= 0.0;
    lacks_phase && breath.flags.has(Flag::Edited)
}

fn silence_warning(silent: &[Span]) -> Option<String> {
    let silent_s: f64 = silent.iter().map(|span| span.duration_s()).sum();
    (silent_s > 0.0).then(|| {
        format!(
            "it is still for {silent_s:.0} s in all, in stretches too long for an apnoea, which do not \
             count as analysed time; if breath was held, raise `max_s` under `apnoea`"
        )
    })
}

fn rate_warning(breaths: &[Breath], shield: &Shield, settings: &BreathSettings) -> Option<String> {
    if breaths.is_empty() {
        return Some("no whole breath was found; check the channel and `population`".to_owned());
    }
    let [slowest, fastest] = settings.plausible_per_min;
    let rate = median(shield.counted(breaths).map(Breath::rate_per_min));
    (rate < slowest || rate > fastest).then(|| {
        format!(
            "{rate:.0} breaths a minute is outside the population's {slowest} to {fastest}; \
             check `population` and `rate_hz`"
        )
    })
}
