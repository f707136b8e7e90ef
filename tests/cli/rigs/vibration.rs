//! The vibration rig: the heart's pattern on the chest wall, under noise.

use super::{assert_all_near, burst};
use crate::Lab;
use crate::made::{Formula, ecg, noise};

/// That is 62.5 a minute. The first R wave comes after half of it.
const RR_S: f64 = 0.96;

/// A trough of 0.1 s at each of these times after R, under noise that is as large.
fn wall(troughs_s: &[f64], time_s: f64) -> f64 {
    let trough = |after_s| burst(RR_S / 2.0 + after_s - 0.05, 0.1, RR_S, time_s);
    0.3 * noise(troughs_s.len() as u8, time_s) - troughs_s.iter().map(trough).sum::<f64>()
}

fn lab(analyses: &str) -> Lab {
    let lab = Lab::empty();
    let channels: [Formula; 3] = [
        ("apex", &|time_s| wall(&[0.1, 0.35, 0.7], time_s)),
        ("base", &|time_s| wall(&[0.2, 0.5], time_s)),
        ("ecg", &|time_s| ecg(RR_S, time_s)),
    ];
    lab.make("a.csv", 150.0, 70.0, &channels);
    let setup =
        format!("channels: {{apex: {{}}, base: {{}}, ecg: {{}}}}, analyses: {{{analyses}}}");
    lab.describe(&setup, &["file: a.csv"]);
    lab.eupnea("run study.yaml", 0);
    lab
}

#[test]
fn a_longer_average_of_two_channels_keeps_its_landmarks_in_the_first_interval() {
    let lab = lab("beats: {ecg: ecg}, beat_average: {channel: [apex, base], length_s: 1.707}");
    assert_eq!(
        lab.shown("subjects", "troughs apex_troughs base_troughs"),
        ["3 3 2"]
    );
    let curves = lab.table("curves");
    let is_average = |&row: &usize| curves.text("kind", row) == Some("beat_average");
    let last = (0..curves.rows()).rfind(is_average).unwrap();
    assert_all_near(&[curves.number("x", last).unwrap()], 1.707, 0.01);
}

#[test]
fn the_autocorrelation_is_plotted_and_gives_a_heart_rate_with_no_ecg() {
    let lab = lab("beat_average: {channel: apex}");
    assert_all_near(
        &lab.numbers("subjects", "apex_heart_rate_per_min"),
        62.5,
        0.3,
    );
    assert!(lab.read("results/report.html").contains("Autocorrelation"));
}
