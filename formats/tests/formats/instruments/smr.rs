//! Spike2, with ticks of 1 ms.

use serde_json::json;

use super::bytes::{counts, header, le32, words};
use super::{events, refusal};
use crate::files::{Frames, put};
use crate::{opened, values};

const WAVEFORM: u8 = 1;
const SORTED_SPIKES: u8 = 6;
const TEXT_MARKS: u8 = 8;
const FIRST_BLOCK_AT: usize = 1024;

struct Block {
    first_tick: usize,
    items: usize,
    content: Vec<u8>,
}

fn samples(first_tick: usize, counts: &[i16]) -> Block {
    Block {
        first_tick,
        items: counts.len(),
        content: words(counts),
    }
}

/// A waveform has a sample every ten ticks, and a text mark eight bytes of text.
fn file(channels: &[(u8, Vec<Block>)]) -> Vec<u8> {
    let top: [(usize, &[u8]); 4] = [
        (0, b"\x06\0(C) CED 87"),
        (20, &1000u16.to_le_bytes()),
        (30, &[channels.len() as u8]),
        (44, &1e-6f64.to_le_bytes()),
    ];
    let mut bytes = header(FIRST_BLOCK_AT, &top);
    for (index, (kind, blocks)) in channels.iter().enumerate() {
        let slot: [(usize, &[u8]); 5] = [
            (6, &le32(bytes.len())),
            (16, &[8]),
            (102, &[10]),
            (122, &[*kind]),
            (124, &6553.6f32.to_le_bytes()),
        ];
        let slot = header(140, &slot);
        put(&mut bytes, 512 + 140 * index, &slot);
        for (number, block) in (1..).zip(blocks) {
            let end = bytes.len() + 20 + block.content.len();
            let next = if number == blocks.len() {
                usize::MAX
            } else {
                end
            };
            bytes.extend(
                [0, next, block.first_tick, 0, block.items << 16]
                    .map(le32)
                    .concat(),
            );
            bytes.extend(&block.content);
        }
    }
    bytes
}

pub(super) fn two_channels(frames: &Frames) -> Vec<u8> {
    let channel = |index: usize| {
        let all = counts(frames, index);
        let blocks = all
            .chunks(16)
            .enumerate()
            .map(|(number, own)| samples(160 * number, own));
        (WAVEFORM, blocks.collect())
    };
    file(&[channel(0), channel(1)])
}

#[test]
fn a_late_block_follows_a_pause_and_times_count_from_the_first_sample() {
    let mark = Block {
        first_tick: 7000,
        items: 1,
        content: header(16, &[(0, &le32(7000)), (8, b"load")]),
    };
    let first = vec![
        samples(5000, &[1, 2]),
        samples(5020, &[3]),
        samples(7000, &[4]),
    ];
    let second = vec![samples(5003, &[5, 6]), samples(7003, &[7])];
    let channels = [
        (WAVEFORM, first),
        (WAVEFORM, second),
        (TEXT_MARKS, vec![mark]),
    ];
    let (_folder, recording) = opened(file(&channels), &json!({}));
    assert_eq!(recording.time_s(100.0, 3), 2.0);
    let rounded: Vec<_> = values(&recording)[1]
        .iter()
        .map(|own| own.map(f64::round))
        .collect();
    assert_eq!(rounded, [Some(5.0), Some(6.0), None, Some(7.0)]);
    assert!((recording.channels()[1].time_offset_s - 0.003).abs() < 1e-9);
    assert_eq!(events(&recording), [(2.0, "load")]);
}

#[test]
fn sorted_spikes_are_said_to_be_left_out() {
    let channels = [
        (WAVEFORM, vec![samples(0, &[1, 2])]),
        (SORTED_SPIKES, vec![]),
    ];
    let (_folder, recording) = opened(file(&channels), &json!({}));
    assert_eq!(recording.channels().len(), 1);
    assert_eq!(recording.findings()[0].topic, "left out");
}

#[test]
fn a_chain_that_loops_is_refused() {
    let mut bytes = two_channels(&[[1, 2]]);
    put(&mut bytes, FIRST_BLOCK_AT + 4, &le32(FIRST_BLOCK_AT));
    assert!(refusal(vec![("x", bytes)]).reason().contains("loop"));
}
