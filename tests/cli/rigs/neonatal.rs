//! The bedside rig: mechanics, the chest wall, and muscles beside flow.

use std::f64::consts::TAU;

use super::{assert_all_near, burst, within_period};
use crate::Lab;
use crate::made::{EVEN, Formula, ecg, noise, tone};

const FLOW: Formula = ("flow", &|time_s| EVEN.flow_ml_s(time_s));
/// It shares no multiple with a breath's 3 s.
const RR_S: f64 = 0.83;

#[test]
fn classic_onsets_are_not_late_and_so_classic_compliance_is_right() {
    let lab = Lab::empty();
    let pes = |time_s| EVEN.pes_cmh2o(time_s);
    lab.make("a.csv", 1000.0, 30.0, &[FLOW, ("pes", &pes)]);
    for (smoother_hz, onset_s, tolerance_s) in [(0, 0.5, 0.002), (10, 0.495, 0.005)] {
        let setup = format!(
            "channels: {{flow: {{unit: mL/s}}, pes: {{unit: cmH2O}}}}, analyses: {{\
             breaths: {{flow: flow, method: zero_crossing, zero_crossing_hz: {smoother_hz}}}, \
             mechanics: {{pes: pes, method: mead_whittenberger}}}}"
        );
        lab.describe(&setup, &["file: a.csv"]);
        lab.run();
        let onsets_s = within_period(lab.numbers("breaths", "onset_s"), 3.0);
        assert_all_near(&onsets_s, onset_s, tolerance_s);
        let compliances = lab.numbers("breaths", "compliance_ml_per_cmh2o");
        assert_all_near(&compliances, 50.0, if smoother_hz == 0 { 0.1 } else { 1.0 });
    }
}

/// A study of a flow and two bands, with these keys in its `chest_wall`.
fn with_bands(keys: &str, channels: &[Formula]) -> Lab {
    let lab = Lab::empty();
    lab.make("a.csv", 100.0, 90.0, channels);
    let setup = format!(
        "channels: {{flow: {{unit: mL/s}}, rc: {{unit: mL}}, ab: {{unit: mL}}}}, analyses: {{\
         breaths: {{flow: flow}}, chest_wall: {{ribcage: rc, abdomen: ab, {keys}}}}}"
    );
    lab.describe(&setup, &["file: a.csv"]);
    lab.write(
        "study.yaml",
        lab.read("study.yaml") + "save_signals: true\n",
    );
    lab.run();
    lab
}

#[test]
fn the_classic_lag_is_twice_a_cosines_shift_and_is_never_wrapped() {
    for shift_deg in [20.0, 100.0, 170.0] {
        let angle = |time_s: f64| TAU * (time_s - 0.5) / 3.0;
        let flow = |time_s| 500.0 * angle(time_s).sin();
        let abdomen = |time_s| -150.0 * angle(time_s).cos();
        let ribcage = |time_s| -50.0 * (angle(time_s) - f64::to_radians(shift_deg)).cos();
        let channels: [Formula; 3] = [("flow", &flow), ("rc", &ribcage), ("ab", &abdomen)];
        let lab = with_bands("method: lag", &channels);
        assert_all_near(&lab.numbers("breaths", "phase_deg"), 2.0 * shift_deg, 2.0);
        assert_all_near(
            &lab.numbers("subjects", "phase_deg_mean"),
            2.0 * shift_deg,
            2.0,
        );
    }
}

#[test]
fn qdc_undoes_the_gain_of_a_band_and_the_saved_signals_are_volumes() {
    // Each breath has a size of its own.
    let size = |time_s: f64| 1.0 + 0.1 * noise(0, ((time_s - 0.5) / 3.0).floor());
    let flow = |time_s| size(time_s) * EVEN.flow_ml_s(time_s);
    let abdomen = |time_s| 0.5 * size(time_s) * EVEN.volume_ml(time_s);
    let ribcage = |time_s| 4.0 * abdomen(time_s);
    let channels: [Formula; 3] = [("flow", &flow), ("rc", &ribcage), ("ab", &abdomen)];
    let lab = with_bands("weights: qdc", &channels);
    assert_all_near(&lab.numbers("segments", "ribcage_weight"), 0.25, 0.001);

    let saved = eupnea_formats::open(lab.path("results/signals/a")).unwrap();
    for name in ["volume", "bands_sum"] {
        let index = saved.channels().iter().position(|own| own.name == name);
        // The second breath starts at 3.5 s, and is full at 4.7 s.
        let values = saved.read(index.unwrap(), 350..471).unwrap();
        assert_all_near(&[values[120] - values[0]], 500.0 * size(4.0), 5.0);
    }
}

/// A study of flow, a muscle and an ECG, with these keys in its `emg`.
fn with_muscle(keys: &str, muscle: &dyn Fn(f64) -> f64, lead: &dyn Fn(f64) -> f64) -> Lab {
    let lab = Lab::empty();
    lab.make("a.csv", 1000.0, 60.0, &[FLOW, ("m", muscle), ("ecg", lead)]);
    let setup = format!(
        "channels: {{flow: {{unit: mL/s}}, m: {{unit: uV}}, ecg: {{unit: mV}}}}, \
         analyses: {{breaths: {{flow: flow}}, emg: {{{keys}}}}}"
    );
    lab.describe(&setup, &["file: a.csv"]);
    lab
}

/// A muscle whose envelope is exactly this, since it is a tone.
fn with_envelope(keys: &str, envelope: impl Fn(f64) -> f64) -> Lab {
    let muscle = |time_s| envelope(time_s) * tone(135.0, time_s);
    let keys = format!("ecg_removal: none, {keys}");
    let lab = with_muscle(&keys, &muscle, &|time_s| ecg(RR_S, time_s));
    lab.run();
    lab
}

#[test]
fn the_baseline_of_minima_follows_a_muscles_tone() {
    let tonic = |time_s| 5.0 + time_s / 4.0;
    let envelope = |time_s| tonic(time_s) + 40.0 * burst(0.4, 1.2, 3.0, time_s);
    let lab = with_envelope("channels: [m], baseline: minima", envelope);
    let onsets_s = lab.numbers("breaths", "onset_s");
    let baselines = lab.numbers("breaths", "m_baseline");
    assert_eq!(baselines.len(), onsets_s.len());
    for (baseline, onset_s) in baselines.into_iter().zip(onsets_s) {
        assert_all_near(&[baseline], tonic(onset_s), 1.0);
    }
}

#[test]
fn a_burst_has_its_peaks_time_and_a_total_that_holds_its_baseline() {
    let envelope = |time_s| 5.0 + 40.0 * burst(0.4, 1.2, 3.0, time_s);
    let lab = with_envelope("channels: [m]", envelope);
    let peaks_s = within_period(lab.numbers("breaths", "m_peak_s"), 3.0);
    assert_all_near(&peaks_s, 1.0, 0.03);
    // Half a sine has an area of 2 / π of its height times its length. The edges cut 0.08 s off it.
    assert_all_near(&lab.numbers("breaths", "m_area"), 30.4, 0.5);
    assert_all_near(&lab.numbers("breaths", "m_total"), 30.4 + 5.0 * 1.12, 0.5);
}

#[test]
fn an_expiratory_burst_has_one_row_whether_or_not_it_is_declared() {
    let envelope = |time_s| 5.0 + 40.0 * burst(2.0, 1.4, 3.0, time_s);
    let declared = with_envelope("channels: [m], expiratory: [m]", envelope);
    let peaks_s = declared.numbers("breaths", "m_peak_s");
    assert_eq!(peaks_s.len(), declared.table("breaths").rows());
    assert_all_near(&within_period(peaks_s, 3.0), 2.7, 0.03);

    let peaks_s = with_envelope("channels: [m]", envelope).numbers("breaths", "m_peak_s");
    assert!(
        peaks_s.windows(2).all(|pair| pair[1] - pair[0] > 2.9),
        "{peaks_s:?}"
    );
}

fn muscle_with_heartbeat(time_s: f64) -> f64 {
    (2.0 + 20.0 * burst(0.4, 1.2, 3.0, time_s)) * noise(1, time_s) + 600.0 * ecg(RR_S, time_s)
}

#[test]
fn a_late_ecg_lead_gets_a_warning_whose_delay_mends_it() {
    let late = |time_s| ecg(RR_S, time_s - 0.254);
    let lab = with_muscle("channels: [m], ecg: ecg", &muscle_with_heartbeat, &late);
    let said = lab.run();
    assert!(said.contains("`delay_s: 0.25"), "{said}");

    lab.edit("ecg: {unit: mV}", "ecg: {unit: mV, delay_s: 0.254}");
    let said = lab.run();
    assert!(!said.contains("delay_s"), "{said}");
    assert_all_near(&lab.numbers("subjects", "m_peak_mean"), 23.0, 2.5);
}

#[test]
fn a_template_from_one_beat_counts_the_beats_that_it_finds_and_removes() {
    let keys = "channels: [m], ecg: ecg, ecg_removal: template, template_at_s: 2";
    let lab = with_muscle(keys, &muscle_with_heartbeat, &|time_s| ecg(RR_S, time_s));
    lab.run();
    for column in ["m_beats_found", "m_beats_removed"] {
        assert_all_near(&lab.numbers("subjects", column), 60.0 / RR_S, 1.0);
    }
    assert_all_near(&lab.numbers("subjects", "m_peak_mean"), 23.0, 2.5);
}

#[test]
fn check_accepts_a_template_that_lies_past_what_it_looks_at() {
    let keys = "channels: [m], ecg: ecg, ecg_removal: template, template_at_s: 55";
    let lab = with_muscle(keys, &muscle_with_heartbeat, &|time_s| ecg(RR_S, time_s));
    lab.edit("adult", "neonate");
    lab.eupnea("check study.yaml", 0);
    lab.edit("template_at_s: 55", "template_at_s: 90");
    assert!(
        lab.eupnea("check study.yaml", 1)
            .contains("no whole heartbeat")
    );
    assert!(
        lab.eupnea("run study.yaml", 1)
            .contains("no whole heartbeat")
    );
}

/// An apnoea from 45.5 to 69.5 s, in which the heart has made so many beats by each time.
fn with_apnoea(beats: impl Fn(f64) -> f64) -> Lab {
    let flow = |time_s| match time_s {
        45.5..69.5 => noise(2, time_s),
        _ => EVEN.flow_ml_s(time_s),
    };
    let lead = |time_s| ecg(1.0, beats(time_s));
    let lab = Lab::empty();
    lab.make("a.csv", 250.0, 120.0, &[("flow", &flow), ("ecg", &lead)]);
    let setup = "channels: {flow: {unit: mL/s}, ecg: {}}, \
                 analyses: {breaths: {flow: flow}, beats: {ecg: ecg}, apnoea: {}}";
    lab.describe(setup, &["file: a.csv"]);
    lab.run();
    lab
}

#[test]
fn an_apnoea_has_its_lowest_heart_rate_and_the_fall_to_it() {
    // From 60 a minute the heart slows evenly to 45 in the 15 s to 72 s, and recovers as it fell.
    let lab = with_apnoea(|time_s| {
        let slowed = |from_s: f64| (time_s - from_s).max(0.0).powi(2) / 120.0;
        time_s - slowed(57.0) + 2.0 * slowed(72.0) - slowed(87.0)
    });
    assert_all_near(
        &lab.numbers("events", "lowest_heart_rate_per_min"),
        45.5,
        0.6,
    );
    assert_all_near(&lab.numbers("events", "heart_rate_fall_per_min"), 14.5, 0.6);
}

#[test]
fn a_sudden_bradycardia_counts_and_one_long_interval_leaves_the_rate_unknown() {
    // From 60 s on, the heart stands still for 0.9 s more between so many of its beats.
    let lowest = |slow_beats: u8| {
        let lab = with_apnoea(|time_s| {
            let held = |beat| (time_s - 60.0 - 1.9 * f64::from(beat)).clamp(0.0, 0.9);
            time_s - (0..slow_beats).map(held).sum::<f64>()
        });
        lab.numbers("events", "lowest_heart_rate_per_min")
    };
    assert_all_near(&lowest(3), 60.0 / 1.9, 0.2);
    assert!(lowest(1).is_empty());
}
