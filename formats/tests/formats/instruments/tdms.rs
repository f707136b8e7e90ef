//! TDMS, with channels of 16-bit counts.

use serde_json::json;

use super::bytes::{counts, le32, words};
use super::refusal;
use crate::files::Frames;
use crate::{opened, values};

const METADATA_AND_SAMPLES: usize = 0x0E;
const ONLY_SAMPLES: usize = 0x08;
const INTERLEAVED: usize = 0x20;

fn text(text: &str) -> Vec<u8> {
    [&le32(text.len()), text.as_bytes()].concat()
}

fn number(name: &str, value: f64) -> Vec<u8> {
    [&text(name)[..], &le32(10), &value.to_le_bytes()].concat()
}

fn words_property(name: &str, value: &str) -> Vec<u8> {
    [text(name), le32(0x20).to_vec(), text(value)].concat()
}

fn channel(name: &str, values: usize, properties: &[Vec<u8>]) -> Vec<u8> {
    let index = [20, 2, 1, values, 0, properties.len()].map(le32).concat();
    [
        text(&format!("/'rig'/'{name}'")),
        index,
        properties.concat(),
    ]
    .concat()
}

fn segment(flags: usize, channels: &[Vec<u8>], samples: &[u8]) -> Vec<u8> {
    let metadata = match channels {
        [] => Vec::new(),
        _ => [le32(channels.len()).to_vec(), channels.concat()].concat(),
    };
    let lead_in = [
        flags,
        4713,
        metadata.len() + samples.len(),
        0,
        metadata.len(),
        0,
    ];
    [b"TDSm", &lead_in.map(le32).concat()[..], &metadata, samples].concat()
}

/// Its first scan is interleaved, and the rest follow channel by channel.
pub(super) fn two_channels(frames: &Frames) -> Vec<u8> {
    let pair =
        |values, properties: &[Vec<u8>]| ["a", "b"].map(|name| channel(name, values, properties));
    let (first, rest) = frames.split_at(1);
    let timed = pair(1, &[number("wf_increment", 0.01)]);
    let in_turn = words(&[counts(rest, 0), counts(rest, 1)].concat());
    let opening = segment(
        METADATA_AND_SAMPLES | INTERLEAVED,
        &timed,
        &words(&first[0]),
    );
    [
        opening,
        segment(METADATA_AND_SAMPLES, &pair(rest.len(), &[]), &in_turn),
    ]
    .concat()
}

#[test]
fn chunks_repeat_and_the_list_of_objects_carries_over() {
    let pair = ["it''s", "b"].map(|name| channel(name, 2, &[]));
    let first = segment(
        METADATA_AND_SAMPLES,
        &pair,
        &words(&[1, 2, 0, 0, 3, 4, 0, 0]),
    );
    let file = [first, segment(ONLY_SAMPLES, &[], &words(&[5, 6, 0, 0]))].concat();
    let (_folder, recording) = opened(file, &json!({"rate_hz": 10}));
    assert_eq!(recording.channels()[0].name, "it's");
    assert_eq!(
        values(&recording)[0],
        [1.0, 2.0, 3.0, 4.0, 5.0, 6.0].map(Some)
    );
}

#[test]
fn a_linear_scale_applies_and_any_other_is_refused_by_name() {
    let file = |kind: &str| {
        let properties = [
            number("wf_increment", 1.0),
            number("NI_Number_Of_Scales", 2.0),
            words_property("NI_Scale[1]_Scale_Type", kind),
            number("NI_Scale[1]_Linear_Slope", 0.5),
            number("NI_Scale[1]_Linear_Y_Intercept", 1.0),
        ];
        segment(
            METADATA_AND_SAMPLES,
            &[channel("a", 1, &properties)],
            &words(&[4]),
        )
    };
    let (_folder, recording) = opened(file("Linear"), &json!({"rate_hz": 250}));
    assert_eq!(values(&recording), [[Some(3.0)]]);
    // An interval of 1 s is LabVIEW's default, and gives way to the option.
    assert_eq!(recording.rates_hz(), [250.0]);
    assert!(opened(file("Linear"), &json!({})).1.warnings()[0].contains("1 Hz"));
    assert!(
        refusal(vec![("x", file("Thermocouple"))])
            .reason()
            .contains("Thermocouple")
    );
}

#[test]
fn an_interval_is_in_its_stated_unit_and_an_unknown_unit_gives_no_rate() {
    let file = |unit: &str| {
        let properties = [
            number("wf_increment", 2.0),
            words_property("wf_xunit_string", unit),
        ];
        let channels = [channel("a", 1, &properties)];
        segment(METADATA_AND_SAMPLES, &channels, &words(&[4]))
    };
    let (_folder, recording) = opened(file("Milliseconds"), &json!({}));
    assert_eq!(recording.rates_hz(), [500.0]);
    assert_eq!(opened(file("Time (s)"), &json!({})).1.rates_hz(), [0.5]);
    assert!(
        refusal(vec![("x", file("Hz"))])
            .to_string()
            .contains("rate_hz")
    );
}

#[test]
fn a_later_start_time_is_a_pause_and_a_later_rate_is_refused() {
    let part = |start_s: u64, interval_s: f64| {
        let since_1904_s = 3_792_139_200 + start_s;
        let start = [
            &text("wf_start_time")[..],
            &le32(0x44),
            &[0; 8],
            &since_1904_s.to_le_bytes(),
        ]
        .concat();
        let properties = [number("wf_increment", interval_s), start];
        segment(
            METADATA_AND_SAMPLES,
            &[channel("a", 2, &properties)],
            &words(&[1, 2]),
        )
    };
    let (_folder, recording) = opened(
        [part(0, 0.5), part(1, 0.5), part(60, 0.5)].concat(),
        &json!({}),
    );
    assert_eq!(recording.start(), Some("2024-03-01T12:00:00Z"));
    assert_eq!(
        recording.resumptions(),
        [eupnea_formats::Resumption::new(2.0, 60.0)]
    );
    let changed = [part(0, 0.5), part(1, 0.25)].concat();
    assert!(
        refusal(vec![("x", changed)])
            .reason()
            .contains("changes its rate")
    );
}
