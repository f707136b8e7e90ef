//! MATLAB's files, and the exports in them.

use serde_json::json;

use super::bytes::{counts, le32, words, zlib};
use super::{events, refusal};
use crate::files::Frames;
use crate::{open, opened, values};

/// A level 4 variable of doubles, column by column. Its `kind` is 1 for text.
fn old(kind: usize, name: &str, rows: usize, values: &[f64]) -> Vec<u8> {
    let mut bytes = [kind, rows, values.len() / rows, 0, name.len() + 1]
        .map(le32)
        .concat();
    bytes.extend(name.bytes().chain([0]));
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

/// Rows of one length.
fn old_text(name: &str, rows: &[&str]) -> Vec<u8> {
    let column = |at: usize| rows.iter().map(move |row| f64::from(row.as_bytes()[at]));
    old(
        1,
        name,
        rows.len(),
        &(0..rows[0].len()).flat_map(column).collect::<Vec<_>>(),
    )
}

/// Its channels are the rows of one matrix.
pub(super) fn level4_plain(frames: &Frames) -> Vec<u8> {
    let values: Vec<f64> = frames.concat().into_iter().map(f64::from).collect();
    let matrix = match frames.len() {
        // Time runs down a square matrix.
        2 => old(0, "val", 2, &[values[0], values[2], values[1], values[3]]),
        _ => old(0, "val", 2, &values),
    };
    [old(0, "fs", 1, &[100.0]), matrix].concat()
}

fn element(kind: usize, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&le32(kind)[..], &le32(content.len()), content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn array(class: usize, name: &str, size: [usize; 2], content: &[u8]) -> Vec<u8> {
    let flags = element(6, &[class, 0].map(le32).concat());
    let head = [
        flags,
        element(5, &size.map(le32).concat()),
        element(1, name.as_bytes()),
    ];
    element(14, &[&head.concat(), content].concat())
}

fn doubles(name: &str, values: &[f64]) -> Vec<u8> {
    let bytes: Vec<u8> = values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect();
    array(6, name, [values.len(), 1], &element(9, &bytes))
}

fn text(text: &str) -> Vec<u8> {
    array(
        4,
        "",
        [1, text.chars().count()],
        &element(16, text.as_bytes()),
    )
}

fn structure(name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let names: String = fields
        .iter()
        .map(|(name, _)| format!("{name:\0<16}"))
        .collect();
    let mut content = [element(5, &le32(16)), element(1, names.as_bytes())].concat();
    content.extend(fields.iter().flat_map(|(_, value)| value));
    array(2, name, [1, 1], &content)
}

fn level5(variables: &[Vec<u8>]) -> Vec<u8> {
    [
        format!("{:124}\0\x01IM", "MATLAB 5.0").into_bytes(),
        variables.concat(),
    ]
    .concat()
}

/// Doubles that are stored as counts, of which the second are compressed.
pub(super) fn level5_plain(frames: &Frames) -> Vec<u8> {
    let narrow = |name, channel| {
        array(
            6,
            name,
            [1, frames.len()],
            &element(3, &words(&counts(frames, channel))),
        )
    };
    let stream = zlib(&narrow("b", 1));
    let compressed = [&le32(15)[..], &le32(stream.len()), &stream].concat();
    level5(&[doubles("srate", &[100.0]), narrow("a", 0), compressed])
}

#[test]
fn labcharts_blocks_keep_their_pause_their_comments_and_one_unit() {
    let day = 739_312.5;
    let file = [
        old(0, "data", 1, &[1.0, 2.0, 7.0, 3000.0, 4000.0]),
        old(0, "datastart", 2, &[1.0, 3.0, 4.0, -1.0]),
        old(0, "dataend", 2, &[2.0, 3.0, 5.0, -1.0]),
        old(0, "samplerate", 2, &[2.0, 1.0, 2.0, 0.0]),
        old_text("titles", &["Flow", "Pes "]),
        old_text("unittext", &["V ", "mV"]),
        old(0, "unittextmap", 2, &[1.0, 1.0, 2.0, -1.0]),
        old(0, "blocktimes", 1, &[day, day + 30.0 / 86400.0]),
        old(0, "tickrate", 2, &[2.0, 2.0]),
        old(0, "com", 1, &[-1.0, 2.0, 1.0, 1.0, 1.0]),
        old_text("comtext", &["load"]),
    ];
    let (_folder, recording) = opened(file.concat(), &json!({}));
    assert_eq!(
        values(&recording),
        [[1.0, 2.0, 3.0, 4.0].map(Some).to_vec(), vec![Some(7.0)]]
    );
    assert_eq!(recording.channels()[1].name, "Pes");
    assert_eq!(recording.time_s(2.0, 2), 30.0);
    assert_eq!(events(&recording), [(30.5, "load")]);
    assert_eq!(recording.start(), Some("2024-03-01T12:00:00"));
}

#[test]
fn acqknowledges_export_is_refused_if_it_is_a_spectrum() {
    let export = |unit: &str| {
        let data = old(0, "data", 3, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
        [
            data,
            old(0, "isi", 1, &[8.0]),
            old_text("isi_units", &[unit]),
            old_text("labels", &["a", "b"]),
        ]
        .concat()
    };
    let (_folder, recording) = opened(export("ms"), &json!({}));
    assert_eq!(recording.rates_hz(), [125.0]);
    assert_eq!(values(&recording)[1], [4.0, 5.0, 6.0].map(Some));
    assert!(
        refusal(vec![("x", export("kHz"))])
            .reason()
            .contains("`kHz`")
    );
}

#[test]
fn spike2s_export_scales_only_counts_and_keeps_each_start() {
    let waveform = |title: &str, start_s: f64, values: Vec<u8>| {
        let fields = [
            ("title", text(title)),
            ("interval", doubles("", &[0.5])),
            ("scale", doubles("", &[10.0])),
            ("start", doubles("", &[start_s])),
            ("values", values),
        ];
        structure("ch", &fields)
    };
    let file = level5(&[
        waveform(
            "Débit",
            20.0,
            array(10, "", [3, 1], &element(3, &words(&[1, 2, 3]))),
        ),
        waveform("Pes", 20.5, doubles("", &[1.0, 2.0])),
        structure(
            "keys",
            &[("title", text("Stim")), ("times", doubles("", &[21.0]))],
        ),
    ]);
    let (_folder, recording) = opened(file, &json!({}));
    assert_eq!(recording.channels()[0].name, "Débit");
    assert_eq!(
        values(&recording),
        [[10.0, 20.0, 30.0].map(Some), [None, Some(1.0), Some(2.0)]]
    );
    assert_eq!(events(&recording), [(1.0, "Stim")]);
}

#[test]
fn any_other_file_gives_its_long_arrays_at_the_rate_of_its_times() {
    let times: Vec<f64> = (0..20).map(|n| f64::from(n) / 50.0).collect();
    let trial = structure("trial", &[("pes", doubles("", &[3.0; 20]))]);
    let file = level5(&[
        doubles("t", &times),
        doubles("gains", &[1.0, 2.0]),
        doubles("flow", &[1.0; 20]),
        trial,
    ]);
    let names = |options| {
        let recording = open(&vec![("x", file.clone())], &options).1?;
        assert_eq!(recording.rates_hz(), [50.0]);
        eupnea_formats::Result::Ok(
            recording
                .channels()
                .iter()
                .map(|own| own.name.clone())
                .collect::<Vec<_>>(),
        )
    };
    assert_eq!(names(json!({})).unwrap(), ["flow", "trial.pes"]);
    assert_eq!(
        names(json!({"variables": ["trial.pes"]})).unwrap(),
        ["trial.pes"]
    );
    assert!(
        names(json!({"variables": ["paw"]}))
            .unwrap_err()
            .remedy()
            .contains("`flow`")
    );
}

#[test]
fn an_array_called_s_is_a_signal() {
    let file = level5(&[doubles("s", &[1.0, 3.0, 2.0]), doubles("fs", &[50.0])]);
    let recording = open(&vec![("x", file)], &json!({})).1.unwrap();
    assert_eq!(recording.channels()[0].name, "s");
    assert_eq!(recording.rates_hz(), [50.0]);
}
