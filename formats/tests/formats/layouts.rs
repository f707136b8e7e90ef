//! What is written is what is read.

use eupnea_formats::Event;
use proptest::prelude::*;
use serde_json::json;

use crate::files::{
    CODAS_DATA_BYTES_AT, CODAS_FIRST_COMMENT, CODAS_STANDARD_BYTES, EDF_MAGIC, Frames, codas, edf,
    layouts, put, wrapped_codas,
};
use crate::{open, opened, seeded, values};

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_layout_gives_back_its_counts_over_any_range(
        frames in prop::collection::vec([-2047..2048i16, -2047..2048i16], 2..300),
        from in any::<prop::sample::Index>(),
    ) {
        assert_counts_from(&frames, from.index(frames.len()));
        let ten_bits: Vec<_> = frames.iter().map(|frame| frame.map(|count| count / 4)).collect();
        assert_counts_from(&ten_bits, from.index(frames.len()));
    }
}

fn assert_counts_from(frames: &Frames, from: usize) {
    for layout in layouts(frames) {
        let (_folder, recording) = open(&layout.files, &layout.options);
        let recording = recording.unwrap();
        assert_eq!(recording.channels().len(), 2, "{}", layout.name);
        for (index, channel) in recording.channels().iter().enumerate() {
            let read = recording.read(index, from..channel.samples).unwrap();
            let counts: Vec<f64> = read
                .iter()
                .map(|value| ((value - channel.offset) / channel.gain * 1e9).round() / 1e9)
                .collect();
            let written: Vec<f64> = frames[from..]
                .iter()
                .map(|frame| f64::from(frame[index]))
                .collect();
            assert_eq!(counts, written, "{}", layout.name);
        }
    }
}

fn first_channel(bytes: Vec<u8>, options: serde_json::Value) -> Vec<f64> {
    let (_folder, recording) = opened(bytes, &options);
    recording
        .read(0, 0..recording.channels()[0].samples)
        .unwrap()
}

#[test]
fn codas_markers_comments_and_pauses() {
    // A start at 0 s, a comment at scan 50, and a start at scan 100 and 30 s.
    let markers = [0, 0, -50, CODAS_FIRST_COMMENT, 100, 30];
    let file = codas(CODAS_STANDARD_BYTES, 0, &[0; 400], &markers, b"feed\0");
    let (_folder, recording) = opened(file, &json!({}));
    assert_eq!(recording.events(), [Event::new(0.5, None, "feed")]);
    assert_eq!(recording.time_s(100.0, 99), 0.99);
    assert_eq!(recording.time_s(100.0, 100), 30.0);
    assert_eq!(recording.duration_s(), 31.0);
    assert!(recording.warnings().is_empty());
}

#[test]
fn a_circular_codas_file_starts_at_its_oldest_scan() {
    let file = wrapped_codas(&[12, 0, 16, 0, 4, 0, 8, 0], 2);
    assert_eq!(first_channel(file, json!({})), [1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn an_unfinished_codas_file_is_read_to_its_end() {
    let mut file = codas(CODAS_STANDARD_BYTES, 0, &[4, 0, 8, 0], &[], b"");
    put(&mut file, CODAS_DATA_BYTES_AT, &[0; 4]);
    file.truncate(CODAS_STANDARD_BYTES + 8);
    assert_eq!(first_channel(file, json!({})), [1.0, 2.0]);
}

#[test]
fn padding_is_dropped() {
    let asyst = [2049u16, 2050]
        .into_iter()
        .chain([0; 4000])
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        first_channel(
            asyst,
            json!({"format": "asyst", "rate_hz": 1, "channel_count": 1})
        ),
        [1.0, 2.0]
    );
    let words = [-92i16, 43]
        .into_iter()
        .chain([0; 4000])
        .flat_map(|count| (count as u16 ^ 0xB3BB).to_be_bytes());
    assert_eq!(
        first_channel(
            [0; 512].into_iter().chain(words).collect(),
            json!({"format": "ils-ieee", "rate_hz": 150})
        ),
        [-92.0, 43.0]
    );
}

#[test]
fn a_discontinuous_edf_has_its_pause_and_its_annotations() {
    let record = |notes: &str| [&[1, 0, 2, 0], format!("{notes:\0<32}").as_bytes()].concat();
    let data = [
        record("+0\x14\x14\0+0.5\x152\x14snore\x14\0"),
        record("+10\x14\x14\0"),
    ]
    .concat();
    let signals = [("a", 2), ("EDF Annotations", 16)];
    let (_folder, recording) = opened(edf(EDF_MAGIC, "EDF+D", 2, &signals, &data), &json!({}));
    assert_eq!(recording.channels().len(), 1);
    assert_eq!(recording.time_s(2.0, 2), 10.0);
    assert_eq!(recording.start(), Some("2003-02-01T04:05:06"));
    assert_eq!(recording.events(), [Event::new(0.5, Some(2.0), "snore")]);
}

fn wfdb(header: &str, data: &[u8]) -> Vec<Vec<Option<f64>>> {
    let segment = b"s 1 10 2\nx.dat 80 1(0)/mV 8 0 0 0 0 a\n".to_vec();
    let (_folder, recording) = open(
        &vec![
            ("x.hea", header.into()),
            ("x.dat", data.into()),
            ("s.hea", segment),
        ],
        &json!({}),
    );
    values(&recording.unwrap())
}

#[test]
fn wfdb_differences_frames_skew_and_segments() {
    assert_eq!(
        wfdb("x 1 10 3\nx.dat 8 1(0)/mV 8 0 5 0 0 a\n", &[0, 2, 255]),
        [[5.0, 7.0, 6.0].map(Some)]
    );
    let framed = wfdb(
        "x 2 10 2\nx.dat 80x2 1(0)/mV 8 0 0 0 0 a\nx.dat 80:1 1(0)/mV 8 0 0 0 0 b\n",
        &[129, 130, 131, 132, 133, 134],
    );
    assert_eq!(
        framed,
        [
            [1.0, 2.0, 4.0, 5.0].map(Some).to_vec(),
            vec![Some(6.0), None]
        ]
    );
    assert_eq!(
        wfdb("x/3 1 10 5\ns 2\n~ 1\ns 2\n", &[129, 130]),
        [[Some(1.0), Some(2.0), None, Some(1.0), Some(2.0)]]
    );
}

#[test]
fn a_records_hash_is_that_of_its_header_and_then_its_companions() {
    let files = vec![
        ("x.hea", b"x/2 2 10 2\ns 1\n~ 1\n".to_vec()),
        ("s.hea", b"s 2 10 1\ns.dat 80\ns.dat 80\n".to_vec()),
        ("s.dat", vec![129, 130]),
    ];
    let (folder, _) = open(&files, &json!({}));
    let path = |name: &str| folder.path().join(name);
    assert_eq!(
        eupnea_formats::companions(path("x.hea")),
        [path("s.hea"), path("s.dat")]
    );
    assert!(eupnea_formats::companions(path("s.dat")).is_empty());
    let bytes: Vec<u8> = files.into_iter().flat_map(|(_, bytes)| bytes).collect();
    assert_eq!(
        eupnea_formats::content_hash(path("x.hea")).unwrap(),
        blake3::hash(&bytes).to_hex().to_string()
    );
}

#[test]
fn a_trial_keeps_each_leads_time_and_a_failed_conversion_is_missing() {
    let text = format!(
        "2 {}\r\n{}\r\n2048 2048 65535 -1 {}\r\n\x1a",
        "0 ".repeat(13),
        "2048 ".repeat(14),
        "2048 ".repeat(10)
    );
    let (_folder, recording) = opened(text, &json!({}));
    assert_eq!(
        recording
            .channels()
            .iter()
            .map(|channel| channel.time_offset_s)
            .collect::<Vec<_>>(),
        [0.0, 0.007, 0.017, 0.027, 0.037, 0.0]
    );
    assert_eq!(
        values(&recording)[1..4],
        [[Some(0.0), None], [Some(0.0), None], [Some(0.0); 2]]
    );
}
