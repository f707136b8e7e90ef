//! Oxygen saturation, hypopnoeas, and CO2.

use eupnea_analysis::apnoea::{self, ApnoeaSettings, Consequences};
use eupnea_analysis::breaths::{self, BreathSettings};
use eupnea_analysis::capnography::{self, CapnographySettings};
use eupnea_analysis::oximetry::{self, Desaturation, OximetrySettings};
use eupnea_analysis::{Population, Signal, Span, Spans};

use crate::signals::{flow_ml_s, noise, sampled, volume_ml};
use crate::{breathing, near};

/// A dip in the shape of a V that lasts 40 s.
fn dip(depth: f64, nadir_s: f64, time_s: f64) -> f64 {
    depth * (1.0 - (time_s - nadir_s).abs() / 20.0).max(0.0)
}

fn readings(spo2: &Signal) -> Signal {
    oximetry::readings(spo2, &OximetrySettings::default())
}

fn falls(spo2: &Signal, percent: f64) -> Vec<Desaturation> {
    oximetry::desaturations(&readings(spo2), percent, &OximetrySettings::default())
}

#[test]
fn dips_and_the_time_under_90_are_the_same_at_any_rate() {
    for rate_hz in [1.0, 8.0, 25.0, 512.0] {
        let spo2 = sampled(rate_hz, 1200.0, |time_s| {
            96.0 - dip(8.0, 60.0, time_s % 120.0)
        });
        let found = falls(&spo2, 3.0);
        assert_eq!(found.len(), 10);
        near(found[3].nadir_s, 420.0, 0.5);
        near(found[3].fall_percent, 8.0, 0.11);
        near(found[3].span.start_s, 400.0, 1.5);
        near(found[3].span.end_s, 420.0 + 20.0 * 2.0 / 3.0, 1.0);
        let whole = oximetry::saturation(&readings(&spo2), &Span::new(0.0, 1200.0).into(), 90.0);
        near(whole.below_s / whole.valid_s, 1.0 / 12.0, 0.009);
    }
}

#[test]
fn a_fall_of_exactly_three_counts_for_one_index_only() {
    let spo2 = sampled(1.0, 200.0, |time_s| {
        96.0004 - dip(3.0, 100.0, time_s).round() * 0.9999
    });
    assert_eq!(
        [3.0, 4.0].map(|percent| falls(&spo2, percent).len()),
        [1, 0]
    );
}

#[test]
fn a_probe_that_is_off_is_a_gap_and_leaves_no_dip_at_a_fast_rate() {
    for code in [0.0, 127.0, f64::NAN] {
        let spo2 = sampled(1000.0, 100.0, |time_s| {
            if (40.1..60.1).contains(&time_s) {
                code
            } else {
                97.0
            }
        });
        assert_eq!(falls(&spo2, 3.0), []);
        let spo2 = readings(&spo2);
        let whole = oximetry::saturation(&spo2, &spo2.valid(), 90.0);
        assert_eq!(whole.min_percent, Some(97.0));
        near(whole.valid_s, 79.5, 0.8);
    }
}

#[test]
fn a_slow_drift_is_no_dip_and_a_new_level_hides_none() {
    assert_eq!(
        falls(&sampled(1.0, 1000.0, |time_s| 97.0 - time_s / 100.0), 3.0),
        []
    );
    let lowered = sampled(1.0, 1300.0, |time_s| match time_s {
        ..100.0 => 97.0 - dip(6.0, 100.0, time_s),
        _ => 91.0 - dip(4.0, 150.0, (time_s - 100.0) % 300.0),
    });
    assert_eq!(falls(&lowered, 3.0).len(), 5);
}

/// The hypopnoeas where so many breaths from 150.5 s have `share` of their size.
fn hypopnoeas(
    shallow: u8,
    share: f64,
    consequences: Consequences,
    settings: &ApnoeaSettings,
) -> Vec<Span> {
    let spell = Span::new(150.5, 150.5 + 3.0 * f64::from(shallow));
    let mut noise = noise(1);
    let found = breathing(&sampled(25.0, 500.0, |time_s| {
        noise() + flow_ml_s(time_s) * if spell.contains(time_s) { share } else { 1.0 }
    }));
    let apnoeas = apnoea::find(&found, &[], settings);
    let apnoeas = apnoeas.iter().filter(|event| event.kind == "apnoea");
    let apnoeas: Spans = apnoeas.map(|event| event.span).collect();
    let events = apnoea::hypopnoeas(&found, &apnoeas, consequences, settings);
    events.iter().map(|event| event.span).collect()
}

#[test]
fn a_hypopnoea_is_shallow_enough_long_enough_and_no_apnoea() {
    let desaturations = &falls(
        &sampled(1.0, 500.0, |time_s| 96.0 - dip(4.0, 185.0, time_s)),
        3.0,
    );
    let consequences = Consequences {
        desaturations,
        arousals: &[],
    };
    let adult = ApnoeaSettings::default();
    let [found] = hypopnoeas(5, 0.65, consequences, &adult)[..] else {
        panic!("not one hypopnoea");
    };
    near(found.start_s, 150.5, 0.1);
    near(found.end_s, 165.5, 0.1);
    for (shallow, share) in [(5, 0.75), (3, 0.5), (5, 0.02), (60, 0.5)] {
        assert_eq!(
            hypopnoeas(shallow, share, consequences, &adult),
            [],
            "{shallow} at {share}"
        );
    }
    let child = ApnoeaSettings::new(Population::Child);
    assert_eq!(
        [1, 2].map(|shallow| hypopnoeas(shallow, 0.5, consequences, &child).len()),
        [0, 1]
    );
}

#[test]
fn a_hypopnoea_needs_a_timely_desaturation_or_arousal() {
    let count = |nadir_s: f64, arousals: &[Span]| {
        let desaturations = &falls(
            &sampled(1.0, 500.0, |time_s| 96.0 - dip(4.0, nadir_s, time_s)),
            3.0,
        );
        hypopnoeas(
            5,
            0.5,
            Consequences {
                desaturations,
                arousals,
            },
            &ApnoeaSettings::default(),
        )
        .len()
    };
    assert_eq!(
        [145.0, 208.0, 215.0].map(|nadir_s| count(nadir_s, &[])),
        [0, 1, 0]
    );
    let arousal = |start_s: f64| [Span::new(start_s, start_s + 4.0)];
    assert_eq!(
        [166.0, 180.0].map(|start_s| count(400.0, &arousal(start_s))),
        [1, 0]
    );
}

/// CO2 for [`flow_ml_s`]. It falls to 2 in 0.2 s, and rises as fast to a plateau that slopes up to 40.
fn co2_mmhg(time_s: f64) -> f64 {
    match (time_s - 0.5).rem_euclid(3.0) {
        since_s @ ..1.0 => 2.0 + 38.0 * (1.0 - since_s / 0.2).max(0.0),
        since_s @ ..1.2 => 2.0 + 34.4 * (since_s - 1.0) / 0.2,
        since_s => 40.0 - 2.0 * (3.0 - since_s),
    }
}

#[test]
fn a_capnogram_gives_its_breaths_and_their_gases() {
    for rate_hz in [25.0, 100.0] {
        let co2 = sampled(rate_hz, 62.0, co2_mmhg);
        let found = breaths::from_co2(&co2, &BreathSettings::default()).breaths;
        assert_eq!(found.len(), 20);
        near(found[5].onset_s, 15.5, 0.07);
        near(found[5].inspiration().duration_s(), 1.0, 0.07);
        let gases = capnography::measure(&found[5], &co2, 0.0, &CapnographySettings::default());
        near(gases.end_tidal, 40.0, 0.3);
        near(gases.inspired, 2.0, 0.01);
    }
}

#[test]
fn an_analysers_delay_is_measured_even_beyond_one_breath_if_breathing_is_uneven() {
    let uneven_s = |time_s: f64| time_s + 1.5 * (time_s / 4.0).sin();
    let found = breathing(&sampled(100.0, 300.0, |time_s| flow_ml_s(uneven_s(time_s)))).breaths;
    let measured = |co2: Signal| {
        capnography::delay_s(
            &found,
            &co2,
            &BreathSettings::default(),
            &CapnographySettings::default(),
        )
    };
    for delay_s in [0.0, 1.7, 4.2] {
        let late = sampled(100.0, 300.0, |time_s| co2_mmhg(uneven_s(time_s - delay_s)));
        near(measured(late), delay_s + 0.1, 0.03);
    }
    assert_eq!(
        measured(sampled(100.0, 300.0, |time_s| co2_mmhg(0.61 * time_s))),
        None
    );
}

#[test]
fn breaths_too_shallow_for_the_detector_are_still_a_hypopnoea() {
    let desaturations = &falls(
        &sampled(1.0, 500.0, |time_s| 96.0 - dip(4.0, 185.0, time_s)),
        3.0,
    );
    let share = |time_s| {
        if (150.5..171.5).contains(&time_s) {
            0.19
        } else {
            1.0
        }
    };
    let volume = sampled(25.0, 500.0, |time_s| share(time_s) * volume_ml(time_s));
    let found = breaths::from_volume(&volume, &BreathSettings::default());
    let settings = ApnoeaSettings::default();
    assert_eq!(apnoea::find(&found, &[], &settings), []);
    let consequences = Consequences {
        desaturations,
        arousals: &[],
    };
    assert_eq!(
        apnoea::hypopnoeas(&found, &Spans::default(), consequences, &settings).len(),
        1
    );
}

#[test]
fn a_breath_with_the_sampling_line_off_has_no_gases() {
    let found = breathing(&sampled(100.0, 62.0, flow_ml_s)).breaths;
    let co2 = sampled(100.0, 62.0, |time_s| {
        if time_s > 30.5 {
            0.1 * time_s.sin()
        } else {
            co2_mmhg(time_s)
        }
    });
    let measure = |breath| capnography::measure(breath, &co2, 0.0, &CapnographySettings::default());
    let mut each: Vec<_> = found.iter().map(measure).collect();
    capnography::drop_flat(&mut each);
    assert_eq!(each.iter().filter_map(|gases| gases.end_tidal).count(), 10);
}
