//! Files at zero and at a known value calibrate a channel only on its own scale.

use super::assert_all_near;
use crate::Lab;
use crate::made::{EVEN, noise};

const RATE_HZ: u32 = 100;

/// Counts that wander by one around a level.
fn steady(level: i16) -> impl Iterator<Item = i16> {
    (0..400).map(move |sample| level + sample % 3 - 1)
}

/// The neonatal rig's layout: four channels, of which the first is at this level.
fn headerless(level: i16) -> Vec<u8> {
    let frames = steady(level).flat_map(|count| [count, 0, 0, 0]);
    frames.flat_map(i16::to_le_bytes).collect()
}

/// One channel of 16 bits.
fn wav(counts: impl Iterator<Item = i16>) -> Vec<u8> {
    let data: Vec<u8> = counts.flat_map(i16::to_le_bytes).collect();
    let bytes = data.len() as u32;
    let parts: [&[u8]; 9] = [
        b"RIFF",
        &(bytes + 36).to_le_bytes(),
        b"WAVEfmt \x10\0\0\0\x01\0\x01\0",
        &RATE_HZ.to_le_bytes(),
        &(2 * RATE_HZ).to_le_bytes(),
        b"\x02\0\x10\0",
        b"data",
        &bytes.to_le_bytes(),
        &data,
    ];
    parts.concat()
}

fn describe(lab: &Lab, file: &str, [zero, known]: [&str; 2], value_ml_s: f64) {
    let setup = format!(
        "channels: {{flow: {{from: 1, unit: mL/s, \
         calibrate: {{zero: {zero}, known: {known}, value: {value_ml_s}}}}}}}, \
         analyses: {{breaths: {{flow: flow}}}}"
    );
    lab.describe(&setup, &[&format!("file: {file}")]);
}

#[test]
fn files_with_a_header_are_read_by_it() {
    let lab = Lab::empty();
    let times_s = (0..30 * RATE_HZ).map(|sample| f64::from(sample) / f64::from(RATE_HZ));
    let counts = times_s.map(|time_s| 70 + (20.0 * EVEN.flow_ml_s(time_s)).round() as i16);
    lab.write("a.wav", wav(counts));
    lab.write("zero.wav", wav(steady(70)));
    lab.write("known.wav", wav(steady(10_070)));
    describe(&lab, "a.wav", ["zero.wav", "known.wav"], 500.0);
    lab.run();
    assert_all_near(&lab.numbers("breaths", "vt_ml"), 500.0, 1.0);
}

#[test]
fn counts_are_refused_for_a_channel_in_volts() {
    let lab = Lab::empty();
    let volts = |time_s| EVEN.flow_ml_s(time_s) / 500.0 + 0.001 * noise(0, time_s);
    lab.write("a.ZER", headerless(0));
    lab.write("a.VAL", headerless(410));
    describe(&lab, "a.csv", ["a.ZER", "a.VAL"], 500.0);
    for title in ["flow (V)", "flow (Vdc)", "flow"] {
        lab.make("a.csv", 100.0, 30.0, &[(title, &volts)]);
        let said = lab.eupnea("run study.yaml", 1);
        assert!(said.contains("it has bare counts for `flow`"), "{said}");
    }
}

/// Clears the four lowest bits of each sample, as the rig's converter left them.
fn with_twelve_bits(mut codas: Vec<u8>) -> Vec<u8> {
    let header_bytes = usize::from(u16::from_le_bytes([codas[6], codas[7]]));
    let data_bytes = u32::from_le_bytes(codas[8..12].try_into().unwrap()) as usize;
    for low_byte in codas[header_bytes..][..data_bytes].iter_mut().step_by(2) {
        *low_byte &= 0xf0;
    }
    codas
}

#[test]
fn counts_are_refused_for_a_codas_file_of_more_than_twelve_bits() {
    let lab = Lab::empty();
    lab.write("a.wdq", eupnea_studies::neonatal_codas(20.0, 1));
    lab.write("a.ZER", headerless(0));
    lab.write("a.VAL", headerless(1000));
    describe(&lab, "a.wdq", ["a.ZER", "a.VAL"], 50.0);
    let said = lab.eupnea("run study.yaml", 1);
    assert!(said.contains("from more than 12 bits"), "{said}");
}

#[test]
fn counts_are_put_on_the_scale_of_a_codas_file_of_twelve_bits() {
    let lab = Lab::empty();
    lab.write(
        "a.wdq",
        with_twelve_bits(eupnea_studies::neonatal_codas(20.0, 1)),
    );
    lab.write("a.ZER", headerless(0));
    lab.write("a.VAL", headerless(1000));
    let volume_ml = || {
        lab.edit("adult", "neonate");
        lab.run();
        lab.numbers("subjects", "vt_ml_mean")
    };
    let as_stored = "channels: {flow: {from: 1}}, analyses: {breaths: {flow: flow}}";
    lab.describe(as_stored, &["file: a.wdq"]);
    let wanted_ml = volume_ml()[0];

    let file = eupnea_formats::open(lab.path("a.wdq")).unwrap();
    let flow = &file.channels()[0];
    assert_eq!(flow.unit, "l/m");
    // The file's slope is for a count of 14 bits.
    let count_ml_s = 4.0 * flow.gain * 1000.0 / 60.0;
    describe(&lab, "a.wdq", ["a.ZER", "a.VAL"], 1000.0 * count_ml_s);
    assert_all_near(&volume_ml(), wanted_ml, 0.01 * wanted_ml);
}

/// A CODAS file at 1 kHz whose first channel has these 12-bit counts, no slope and no unit.
fn bare_codas(count: impl Fn(f64) -> f64) -> Vec<u8> {
    const SCAN_BYTES: usize = 14;
    let mut codas = eupnea_studies::neonatal_codas(20.0, 1);
    let entry = usize::from(codas[4]);
    codas[entry + 8..entry + 24].copy_from_slice(&[1.0, 0.0].map(f64::to_le_bytes).concat());
    codas[entry + 24..entry + 28].fill(b' ');
    let header_bytes = usize::from(u16::from_le_bytes([codas[6], codas[7]]));
    for (scan, bytes) in (0..20_000).zip(codas[header_bytes..].chunks_mut(SCAN_BYTES)) {
        let word = (count(f64::from(scan) / 1000.0).round() as i16) << 4;
        bytes[..2].copy_from_slice(&word.to_le_bytes());
    }
    codas
}

#[test]
fn calibration_files_that_are_codas_too_are_on_its_scale_already() {
    let lab = Lab::empty();
    lab.write("a.wdq", bare_codas(|time_s| EVEN.flow_ml_s(time_s)));
    lab.write("zero.wdq", bare_codas(|time_s| noise(0, time_s)));
    lab.write("known.wdq", bare_codas(|time_s| 500.0 + noise(0, time_s)));
    describe(&lab, "a.wdq", ["zero.wdq", "known.wdq"], 500.0);
    lab.run();
    assert_all_near(&lab.numbers("breaths", "vt_ml"), 500.0, 2.0);
}
