//! Corrections by eye. An onset that is put where the detector had one must give the detector's own breath.

use eupnea_analysis::apnoea::{self, ApnoeaSettings};
use eupnea_analysis::breaths::{self, BreathSettings, Breathing};
use eupnea_analysis::heart::{BeatSettings, find_beats};
use eupnea_analysis::{Corrections, Flag, Signal};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::near;
use crate::signals::{TWENTY_BREATHS_S, ecg, flow_ml_s, sampled, volume_ml};

type Detector = fn(&Signal, &BreathSettings) -> Breathing;

fn corrected(add_s: &[f64], remove_s: &[f64]) -> BreathSettings {
    let mut settings = BreathSettings::default();
    settings.corrections = Corrections::new(add_s.to_vec(), remove_s.to_vec(), 0.5);
    settings
}

fn co2_mmhg(time_s: f64) -> f64 {
    40.0 - 40.0 * (flow_ml_s(time_s).max(0.0) / 200.0).tanh()
}

fn sources() -> [(Detector, Signal); 3] {
    let signal = |value: fn(f64) -> f64| sampled(100.0, TWENTY_BREATHS_S, value);
    [
        (breaths::from_flow, signal(flow_ml_s)),
        (breaths::from_volume, signal(volume_ml)),
        (breaths::from_co2, signal(co2_mmhg)),
    ]
}

#[test]
fn an_added_breath_is_measured_as_the_detector_would() {
    for (detect, signal) in sources() {
        let found = detect(&signal, &corrected(&[], &[])).breaths;
        let again = detect(&signal, &corrected(&[found[9].onset_s], &[])).breaths;
        assert_eq!(again.len(), found.len());
        for (index, (breath, own)) in again.iter().zip(&found).enumerate() {
            near(breath.turn_s, own.turn_s, 0.03);
            near(breath.amplitude, own.amplitude, 0.01 * own.amplitude);
            assert_eq!(breath.flags.has(Flag::Edited), index == 9);
        }
    }
}

#[test]
fn a_breath_too_small_to_be_found_is_added_with_its_own_size() {
    const SHARE: f32 = 0.04;
    for (detect, mut signal) in sources() {
        let whole = detect(&signal, &corrected(&[], &[])).breaths;
        let rest = signal.values[3050];
        for value in &mut signal.values[3050..3350] {
            *value = rest + SHARE * (*value - rest);
        }
        assert_eq!(
            detect(&signal, &corrected(&[], &[])).breaths.len(),
            whole.len() - 1
        );
        let added = &detect(&signal, &corrected(&[30.5], &[])).breaths[10];
        near(added.turn_s, whole[10].turn_s, 0.1);
        near(added.amplitude / whole[10].amplitude, SHARE.into(), 0.004);
    }
}

#[test]
fn a_removed_onset_joins_its_breath_to_the_one_before_which_keeps_its_inspiration() {
    for (detect, signal) in sources() {
        let found = detect(&signal, &corrected(&[], &[])).breaths;
        for (index, [first, second]) in found.array_windows::<2>().enumerate() {
            let all = detect(&signal, &corrected(&[], &[second.onset_s + 0.2])).breaths;
            assert_eq!(all.len(), found.len() - 1);
            let joined = &all[index];
            assert_eq!(
                (joined.onset_s, joined.end_s),
                (first.onset_s, second.end_s)
            );
            near(joined.turn_s, first.turn_s, 0.05);
            near(joined.amplitude, first.amplitude, 0.02 * first.amplitude);
            assert!(joined.flags.has(Flag::Edited));
        }
    }
}

#[test]
fn joined_to_a_much_larger_breath_the_inspiration_runs_to_that_ones_end() {
    let share = |time_s: f64| {
        if (27.5..30.5).contains(&time_s) {
            0.4
        } else {
            1.0
        }
    };
    let flow = sampled(100.0, TWENTY_BREATHS_S, |time_s| {
        share(time_s) * flow_ml_s(time_s)
    });
    let joined = &breaths::from_flow(&flow, &corrected(&[], &[30.5])).breaths[9];
    near(joined.turn_s, 31.5, 0.03);
    near(joined.amplitude, 500.0, 5.0);
}

#[test]
fn an_onset_in_an_expiration_makes_an_artefact() {
    let flow = sampled(100.0, TWENTY_BREATHS_S, flow_ml_s);
    let added = &breaths::from_flow(&flow, &corrected(&[32.2], &[])).breaths[11];
    assert_eq!(
        (added.onset_s, added.flags.has(Flag::Artefact)),
        (32.2, true)
    );
}

#[test]
fn a_breath_that_is_added_in_an_apnoea_ends_it() {
    let share = |time_s: f64| match time_s {
        75.5..78.5 => 0.04,
        60.5..93.5 => 0.001,
        _ => 1.0,
    };
    let flow = sampled(100.0, 160.0, |time_s| share(time_s) * flow_ml_s(time_s));
    let apnoeas = |add_s: &[f64]| {
        let breathing = breaths::from_flow(&flow, &corrected(add_s, &[]));
        let events = apnoea::find(&breathing, &[], &ApnoeaSettings::default());
        Vec::from_iter(events.into_iter().filter(|event| event.kind == "apnoea"))
    };
    assert_eq!(apnoeas(&[]).len(), 1);
    let parted = apnoeas(&[75.5]);
    assert_eq!(parted.len(), 2);
    near(parted[0].span.end_s, 75.5, 0.01);
    near(parted[1].span.start_s, 78.5, 0.3);
}

#[test]
fn an_added_beat_mends_its_intervals_and_they_count() {
    let beats_s: Vec<f64> = (0..40)
        .filter(|&beat| beat != 20)
        .map(|beat| 0.5 + f64::from(beat))
        .collect();
    let lead = sampled(250.0, 40.0, |time_s| ecg(&beats_s, 1.0, time_s));
    let mut settings = BeatSettings::default();
    assert!(
        find_beats(&lead, &settings).beats[20]
            .flags
            .has(Flag::LongInterval)
    );
    settings.corrections = Corrections::new(vec![20.5, 99.0], Vec::new(), 0.15);
    let found = find_beats(&lead, &settings);
    assert!(found.beats[20].flags.has(Flag::Edited));
    for beat in &found.beats[1..] {
        near(beat.nn_s(), 1.0, 0.01);
    }
    assert_eq!(found.unmet.add_s, [99.0]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_is_corrected_breaths_stay_in_order_and_never_span_a_gap(
        add_s in prop::collection::vec(-2.0..64.0, 0..30),
        remove_s in prop::collection::vec(-2.0..64.0, 0..30),
    ) {
        for (detect, mut signal) in sources() {
            signal.values[3000..3400].fill(f32::NAN);
            let found = detect(&signal, &corrected(&add_s, &remove_s)).breaths;
            for breath in &found {
                prop_assert!([breath.onset_s, breath.full_s, breath.turn_s, breath.rest_s, breath.end_s].is_sorted());
                prop_assert!(!breath.span().contains(32.0));
            }
            prop_assert!(found.windows(2).all(|pair| pair[0].end_s <= pair[1].onset_s));
        }
    }
}
