//! The throat rig: breath sound, and the alarm that listens to it.

use super::{assert_all_near, burst};
use crate::Lab;
use crate::made::{noise, tone};

const RATE_HZ: f64 = 2000.0;

/// The loudness of a breath every 4 s, which stops from 48 s to `resumes_s`.
fn loudness(resumes_s: f64, time_s: f64) -> f64 {
    if (48.0..resumes_s).contains(&time_s) {
        return 0.0;
    }
    burst(0.5, 1.2, 4.0, time_s) + 0.8 * burst(1.9, 1.2, 4.0, time_s)
}

fn breath_sound(resumes_s: f64, time_s: f64) -> f64 {
    noise(0, time_s) + 8.0 * loudness(resumes_s, time_s) * noise(1, time_s)
}

fn analysed(duration_s: f64, sound: &dyn Fn(f64) -> f64, more: &str) -> Lab {
    let lab = Lab::empty();
    lab.make("a.csv", RATE_HZ, duration_s, &[("throat", sound)]);
    let setup =
        format!("channels: {{throat: {{}}}}, analyses: {{breaths: {{sound: throat}}, {more}}}");
    lab.describe(&setup, &["file: a.csv"]);
    lab.run();
    lab
}

#[test]
fn breaths_before_a_long_silence_are_no_snores() {
    let lab = analysed(200.0, &|time_s| breath_sound(188.0, time_s), "apnoea: {}");
    assert_eq!(lab.shown("events", "kind"), ["apnoea"]);
    assert_all_near(&lab.numbers("events", "start_s"), 47.1, 0.5);
}

#[test]
fn sound_has_a_peak_and_a_range_in_which_it_stands_over_the_pauses() {
    // Tones 2 Hz apart from 250 to 450 Hz, with the loudest at 350 Hz.
    let band = |time_s: f64| {
        let part = |hz: f64| (2.0 - (hz - 350.0).abs() / 100.0) * tone(hz, time_s + noise(2, hz));
        (125..=225)
            .map(|step| part(2.0 * f64::from(step)))
            .sum::<f64>()
    };
    let sound = |time_s| noise(0, time_s) + 0.4 * loudness(0.0, time_s) * band(time_s);
    let lab = analysed(48.0, &sound, "");
    assert_all_near(&lab.numbers("subjects", "sound_peak_hz"), 350.0, 25.0);
    assert_all_near(&lab.numbers("subjects", "sound_low_hz"), 250.0, 25.0);
    assert_all_near(&lab.numbers("subjects", "sound_high_hz"), 450.0, 25.0);
}

#[test]
fn the_signal_to_noise_ratio_is_that_of_the_amplitudes() {
    let is_loud = |time_s| loudness(0.0, time_s) > 0.0;
    let sound = |time_s| noise(0, time_s) * if is_loud(time_s) { 6.0 } else { 1.0 };
    let lab = analysed(48.0, &sound, "");
    assert_all_near(&lab.numbers("subjects", "sound_snr"), 6.0, 0.6);
}

/// Replays two minutes through `record`, with these keys in its `alarm`. Returns when it sounded, and what was said.
fn listened(keys: &str, signal: &dyn Fn(f64) -> f64) -> (Vec<f64>, String) {
    let lab = Lab::empty();
    lab.make("a.csv", RATE_HZ, 120.0, &[("throat", signal)]);
    let session = format!(
        "version: 1\nname: bed\ndevice: {{driver: replay, file: a.csv, speed: 200}}\n\
         alarm: {{channel: throat, population: adult, {keys}}}\n"
    );
    lab.write("session.yaml", session);
    let said = lab.eupnea("record session.yaml --out store", 0);
    let stored = eupnea_formats::open(lab.path("store/bed")).unwrap();
    let alarms = stored
        .events()
        .iter()
        .filter(|event| event.label == "alarm");
    (alarms.map(|event| event.time_s).collect(), said)
}

#[test]
fn the_live_alarm_hears_breathing_stop_in_sound_and_in_muscle() {
    for keys in [
        "source: sound",
        "source: emg",
        "source: sound, silent_level: 1.2",
    ] {
        // The eighth silent epoch ends 32 s after the breathing.
        let (alarms_s, _) = listened(keys, &|time_s| breath_sound(100.0, time_s));
        assert_all_near(&alarms_s, 80.0, 0.01);
    }
    let (alarms_s, _) = listened("source: sound", &|time_s| breath_sound(72.0, time_s));
    assert!(alarms_s.is_empty(), "six silent epochs are too few");
    let (alarms_s, _) = listened("source: sound, silent_epochs: 3", &|time_s| {
        breath_sound(72.0, time_s)
    });
    assert_all_near(&alarms_s, 60.0, 0.01);
}

#[test]
fn a_fan_that_starts_with_the_apnoea_is_no_breathing() {
    let fan = |time_s: f64| 3.0 * f64::from(time_s > 44.0) * noise(3, time_s);
    let (alarms_s, _) = listened("source: sound", &|time_s| {
        breath_sound(100.0, time_s) + fan(time_s)
    });
    assert_all_near(&alarms_s, 80.0, 0.01);
}

#[test]
fn a_studys_alarm_hears_past_a_room_that_a_second_microphone_cancels() {
    let room = |time_s| 8.0 * burst(0.0, 1.0, 2.3, time_s) * noise(3, time_s);
    let throat = |time_s| breath_sound(100.0, time_s) + room(time_s);
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        RATE_HZ,
        120.0,
        &[("throat", &throat), ("room", &room)],
    );
    let setup = "channels: {throat: {}, room: {}}, \
                 analyses: {breaths: {sound: throat, ambient: room}, apnoea: {alarm: true}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.run();
    assert_eq!(lab.shown("events", "kind"), ["apnoea", "alarm"]);
}

#[test]
fn an_alarm_that_cannot_hear_its_channel_says_so() {
    let (_, said) = listened("source: flow", &|time_s| breath_sound(100.0, time_s));
    assert!(said.contains("`source`"), "{said}");
    let (_, said) = listened("epochs: 16", &|time_s| {
        breath_sound(100.0, time_s) + 9.0 * tone(0.1, time_s)
    });
    assert!(said.contains("takes `throat` for a flow"), "{said}");
    let (_, said) = listened("source: sound", &|_| 0.0);
    assert!(said.contains("cannot sound"), "{said}");
    let (_, said) = listened("source: sound", &|time_s| noise(0, time_s));
    assert!(said.contains("`source`"), "{said}");
}
