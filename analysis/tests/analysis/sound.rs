//! Breaths from a throat microphone.

use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{self, BreathMethod, BreathSettings, Breathing};
use eupnea_analysis::{ReduceSettings, Span, agreement};

use crate::near;
use crate::signals::{PAUSE, flow_ml_s, noise, sampled};

/// It lies in the pause.
const SPEECH: Span = Span {
    start_s: 74.0,
    end_s: 76.0,
};

fn loudness(time_s: f64) -> f64 {
    if SPEECH.contains(time_s) {
        500.0
    } else if PAUSE.contains(time_s) {
        1.0
    } else {
        1.0 + flow_ml_s(time_s).abs() / 130.0
    }
}

fn heard(rate_hz: f64, method: BreathMethod) -> Breathing {
    let mut noise = noise(8);
    let throat = sampled(rate_hz, 150.0, |time_s| loudness(time_s) * noise());
    let mut settings = BreathSettings::default();
    settings.method = method;
    breaths::from_sound(&throat, None, &ReduceSettings::default(), &settings).unwrap()
}

fn moment(time_s: f64) -> Span {
    Span::new(time_s, time_s)
}

#[test]
fn sound_gives_breaths_at_any_rate_and_speech_does_not_end_an_apnoea() {
    let true_onsets: Vec<_> = (0..49)
        .map(|n| 0.5 + 3.0 * f64::from(n))
        .filter(|&onset_s| !PAUSE.contains(onset_s))
        .map(moment)
        .collect();
    for found in [
        heard(2000.0, BreathMethod::Chebyshev),
        heard(8000.0, BreathMethod::Adaptive),
    ] {
        let onsets: Vec<_> = found
            .breaths
            .iter()
            .map(|breath| moment(breath.onset_s))
            .collect();
        near(agreement::compare(&onsets, &true_onsets, 0.3).f1, 1.0, 0.03);

        let kinds: Vec<_> = found.events.iter().map(|event| event.kind).collect();
        assert_eq!(kinds, ["speech"]);

        let apnoeas = apnoea::find(&found, &[], &ApnoeaSettings::default());
        near(apnoeas[0].span.duration_s(), 30.0, 1.0);
    }
}

#[test]
fn a_long_silence_does_not_change_how_bursts_are_paired() {
    let silence = Span::new(60.0, 460.0);
    let burst = |phase_s: f64, start_s: f64, length_s: f64| {
        let share = ((phase_s - start_s) / length_s).clamp(0.0, 1.0);
        (std::f64::consts::PI * share).sin()
    };
    for seed in 1..4 {
        let mut noise = noise(seed);
        let throat = sampled(2000.0, 520.0, |time_s| {
            let phase_s = time_s % 4.0;
            let breath = burst(phase_s, 1.0, 1.2) + 0.6 * burst(phase_s, 2.5, 1.3);
            let size = if silence.contains(time_s) { 0.0 } else { 25.0 };
            (1.0 + size * breath) * noise()
        });
        let settings = BreathSettings::default();
        let found = breaths::from_sound(&throat, None, &ReduceSettings::default(), &settings);
        let found = found.unwrap().breaths;
        assert_eq!(found.len(), 29, "{seed}");
        for breath in found {
            near(breath.onset_s % 4.0, 1.0, 0.3);
        }
    }
}

#[test]
fn one_loud_breath_is_no_sigh() {
    let mut noise = noise(9);
    let throat = sampled(2000.0, 150.0, |time_s| {
        let gain = if (60.5..63.5).contains(&time_s) {
            3.0
        } else {
            1.0
        };
        (1.0 + gain * flow_ml_s(time_s).abs() / 130.0) * noise()
    });
    let settings = BreathSettings::default();
    let found = breaths::from_sound(&throat, None, &ReduceSettings::default(), &settings).unwrap();
    assert!(
        found
            .breaths
            .iter()
            .any(|breath| breath.span().contains(61.5))
    );
    let is_sigh = |breath: &breaths::Breath| breath.flags.has(eupnea_analysis::Flag::Sigh);
    assert!(!found.breaths.iter().any(is_sigh));
}

#[test]
fn a_spell_of_loud_breathing_is_breaths_and_no_apnoea() {
    for (gain, spell) in [
        (8.0, Span::new(120.5, 201.5)),
        (15.0, Span::new(120.5, 150.5)),
    ] {
        let mut noise = noise(9);
        let throat = sampled(2000.0, 330.0, |time_s| {
            let gain = if spell.contains(time_s) { gain } else { 1.0 };
            (1.0 + gain * flow_ml_s(time_s).abs() / 130.0) * noise()
        });
        let settings = BreathSettings::default();
        let found =
            breaths::from_sound(&throat, None, &ReduceSettings::default(), &settings).unwrap();
        let events = apnoea::find(&found, &[], &ApnoeaSettings::default());
        assert!(
            events.iter().all(|event| event.kind != "apnoea"),
            "{events:?}"
        );
        near(found.breaths.len() as f64, 109.0, 3.0);
    }
}
