//! The diaphragm monitor: breaths from one muscle, and a ventilator's trigger.

use super::{assert_all_near, burst};
use crate::Lab;
use crate::made::{EVEN, ecg, noise};

#[test]
fn the_classic_threshold_follows_a_muscle_that_grows() {
    // Sixty bursts from 0.2 s on, which grow fourfold. No one cut would serve them all.
    let muscle = |time_s: f64| {
        let size = 20.0 * (1.0 + time_s / 30.0);
        let envelope = 2.0 + size * burst(0.2, 0.6, 1.5, time_s);
        envelope * noise(0, time_s) + 600.0 * ecg(0.41, time_s)
    };
    let lab = Lab::empty();
    lab.make("a.csv", 512.0, 90.0, &[("m", &muscle)]);
    let setup = "channels: {m: {unit: uV}}, analyses: {breaths: {emg: m, method: threshold}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.edit("adult", "neonate");
    lab.run();
    let onsets_s = lab.numbers("breaths", "onset_s");
    assert!((55..=60).contains(&onsets_s.len()), "{onsets_s:?}");
    assert_all_near(&lab.numbers("subjects", "ttot_s_median"), 1.5, 0.05);
}

#[test]
fn the_edges_of_a_trigger_channel_are_marks_and_give_its_delay() {
    let flow = |time_s| EVEN.flow_ml_s(time_s);
    let trigger = |time_s: f64| {
        if (time_s - 0.58).rem_euclid(3.0) < 0.3 {
            5.0
        } else {
            0.0
        }
    };
    let lab = Lab::empty();
    lab.make(
        "a.csv",
        1000.0,
        60.0,
        &[("flow", &flow), ("trigger", &trigger)],
    );
    let setup = "channels: {flow: {unit: mL/s}, trigger: {}}, analyses: {breaths: {flow: flow}}";
    lab.describe(
        setup,
        &["file: a.csv, labels: {breaths: {channel: trigger, above: 2}}"],
    );
    lab.run();
    assert_eq!(lab.shown("agreement", "matched extra"), ["19 0"]);
    assert_all_near(&lab.numbers("agreement", "bias_s"), -0.08, 0.005);
}
