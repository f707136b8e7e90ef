//! What is written is what is read.

use eupnea_formats::Event;
use proptest::prelude::*;
use serde_json::json;

use crate::files::{self, codas, edf, put};
use crate::{open, seeded, values};

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_layout_gives_back_its_counts_over_any_range(frames in prop::collection::vec([-2047..2048i16, -2047..2048i16], 2..300), from in any::<prop::sample::Index>()) {
        for (name, files, options) in files::all(&frames) {
            let (_folder, recording) = open(&files, &options);
            let (recording, from) = (recording.unwrap(), from.index(frames.len()));
            prop_assert_eq!(recording.channels().len(), 2, "{}", name);
            for (index, channel) in recording.channels().iter().enumerate() {
                let counts = recording.read(index, from..channel.samples).unwrap().into_iter().map(|value| (value - channel.offset) / channel.gain);
                prop_assert_eq!(counts.collect::<Vec<_>>(), frames[from..].iter().map(|frame| f64::from(frame[index])).collect::<Vec<_>>(), "{}", name);
            }
        }
    }
}

fn first_channel(bytes: Vec<u8>, options: serde_json::Value) -> Vec<f64> {
    let (_folder, recording) = open(&vec![("x", bytes)], &options);
    values(&recording.unwrap())[0]
        .iter()
        .flatten()
        .copied()
        .collect()
}

#[test]
fn codas_markers_comments_and_pauses() {
    let (_folder, recording) = open(
        &vec![(
            "x",
            codas(
                1156,
                0,
                &[0; 400],
                &[0, 0, -50, i32::MIN + 4, 100, 30],
                b"feed\0",
            ),
        )],
        &json!({}),
    );
    let recording = recording.unwrap();
    assert!(recording.events().contains(&Event::new(0.5, None, "feed")));
    assert_eq!(
        [
            recording.time_s(100.0, 99),
            recording.time_s(100.0, 100),
            recording.duration_s()
        ],
        [0.99, 30.0, 31.0]
    );
}

#[test]
fn a_circular_codas_file_starts_at_its_oldest_scan_and_an_unfinished_one_is_read_to_its_end() {
    let mut circular = codas(1536, 0, &[12, 0, 16, 0, 4, 0, 8, 0], &[], b"");
    put(&mut circular, 56, &[2]);
    put(&mut circular, 65, &[0xC0]);
    assert_eq!(first_channel(circular, json!({})), [1.0, 2.0, 3.0, 4.0]);
    let mut unfinished = codas(1156, 0, &[4, 0, 8, 0], &[], b"");
    put(&mut unfinished, 8, &[0; 4]);
    assert_eq!(
        first_channel(unfinished[..1156 + 8].to_vec(), json!({})),
        [1.0, 2.0]
    );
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
    let (_folder, recording) = open(
        &vec![(
            "x",
            edf(
                b"0       ",
                "EDF+D",
                2,
                &[("a", 2), ("EDF Annotations", 16)],
                &data,
            ),
        )],
        &json!({}),
    );
    let recording = recording.unwrap();
    assert_eq!(
        (
            recording.channels().len(),
            recording.time_s(2.0, 2),
            recording.start()
        ),
        (1, 10.0, Some("2003-02-01T04:05:06"))
    );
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
fn a_trial_keeps_each_leads_time_and_a_failed_conversion_is_missing() {
    let text = format!(
        "2 {}\r\n{}\r\n2048 2048 65535 -1 {}\r\n\x1a",
        "0 ".repeat(13),
        "2048 ".repeat(14),
        "2048 ".repeat(10)
    );
    let (_folder, recording) = open(&vec![("x", text.into())], &json!({}));
    let recording = recording.unwrap();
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
