//! XDF.

use serde_json::json;

use super::bytes::{le32, words};
use super::events;
use crate::files::Frames;
use crate::opened;

fn chunk(tag: u8, stream: usize, content: &[u8]) -> Vec<u8> {
    [
        &[4],
        &le32(content.len() + 6)[..],
        &[tag, 0],
        &le32(stream),
        content,
    ]
    .concat()
}

fn stream(id: usize, channels: usize, rate_hz: f64, format: &str) -> Vec<u8> {
    let xml = format!(
        "<info><name>R&amp;D</name><channel_count>{channels}</channel_count>\
         <nominal_srate>{rate_hz}</nominal_srate><channel_format>{format}</channel_format></info>"
    );
    chunk(2, id, xml.as_bytes())
}

fn samples(id: usize, each: &[(Option<f64>, Vec<u8>)]) -> Vec<u8> {
    let mut content = [&[4], &le32(each.len())[..]].concat();
    for (stamp_s, values) in each {
        content.push(if stamp_s.is_some() { 8 } else { 0 });
        content.extend(stamp_s.iter().flat_map(|stamp_s| stamp_s.to_le_bytes()));
        content.extend(values);
    }
    chunk(3, id, &content)
}

/// Only every seventh sample has a stamp.
pub(super) fn two_channels(frames: &Frames) -> Vec<u8> {
    let sample = |(n, frame): (usize, &[i16; 2])| {
        (
            (n % 7 == 0).then_some(50.0 + n as f64 / 100.0),
            words(frame),
        )
    };
    let all: Vec<_> = frames.iter().enumerate().map(sample).collect();
    let chunks: Vec<Vec<u8>> = all.chunks(16).map(|some| samples(1, some)).collect();
    [
        b"XDF:".to_vec(),
        stream(1, 2, 100.0, "int16"),
        chunks.concat(),
    ]
    .concat()
}

fn one_channel(stamp_s: impl Fn(f64) -> f64) -> Vec<u8> {
    let all: Vec<_> = (0..6000)
        .map(|n| (Some(stamp_s(f64::from(n))), vec![0]))
        .collect();
    [
        b"XDF:".to_vec(),
        stream(1, 1, 100.0, "int8"),
        samples(1, &all),
    ]
    .concat()
}

#[test]
fn a_marker_on_another_clock_is_moved_by_its_offset() {
    let offset = chunk(4, 2, &[900.0, -850.0].map(f64::to_le_bytes).concat());
    let marker = samples(2, &[(Some(900.25), b"\x01\x02go".to_vec())]);
    let file = [
        two_channels(&[[0, 0]; 50]),
        stream(2, 1, 0.0, "string"),
        marker,
        offset,
    ];
    let (_folder, recording) = opened(file.concat(), &json!({}));
    assert_eq!(events(&recording), [(0.25, "go")]);
    assert_eq!(recording.channels()[1].name, "R&D 2");
}

#[test]
fn stamps_in_bursts_are_no_pauses_but_a_loss_among_them_is() {
    let in_bursts = |n: f64| (n / 50.0).floor() / 2.0 + 3e-6 * (n % 50.0);
    let (_folder, whole) = opened(one_channel(in_bursts), &json!({}));
    assert!(whole.resumptions().is_empty() && whole.warnings().is_empty());
    let lossy = one_channel(|n| in_bursts(n) + if n < 4000.0 { 0.0 } else { 7.0 });
    assert_eq!(opened(lossy, &json!({})).1.time_s(100.0, 4000), 47.0);
}

#[test]
fn stamps_that_contradict_the_stated_rate_are_warned_of_and_may_be_chosen() {
    let file = one_channel(|n| n / 93.0);
    let (_folder, stated) = opened(file.clone(), &json!({}));
    assert_eq!(stated.rates_hz(), [100.0]);
    assert!(stated.warnings()[0].contains("its stamps give 93 Hz"));
    let (_folder, chosen) = opened(file, &json!({"rate_hz": 93}));
    assert_eq!(
        (chosen.rates_hz(), chosen.warnings().len()),
        (vec![93.0], 0)
    );
}
