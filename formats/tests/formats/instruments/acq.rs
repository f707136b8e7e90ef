//! AcqKnowledge 4, which is big-endian.

use serde_json::json;

use super::bytes::{be32, counts, header, words, zlib};
use super::events;
use crate::files::Frames;
use crate::{opened, values};

struct Signal {
    counts: Vec<i16>,
    divider: u8,
}

fn two_signals(frames: &Frames) -> [Signal; 2] {
    [0, 1].map(|channel| Signal {
        counts: counts(frames, channel),
        divider: 1,
    })
}

/// Revision 84, with ticks of 10 ms.
fn headers(signals: &[Signal], is_compressed: bool) -> Vec<u8> {
    let graph: [(usize, &[u8]); 5] = [
        (2, &be32(84)),
        (6, &be32(976)),
        (11, &[signals.len() as u8]),
        (16, &10f64.to_be_bytes()),
        (975, &[is_compressed.into()]),
    ];
    let mut bytes = header(976, &graph);
    for signal in signals {
        let fields: [(usize, &[u8]); 4] = [
            (0, &be32(160)),
            (88, &be32(signal.counts.len())),
            (92, &0.5f64.to_be_bytes()),
            (153, &[signal.divider]),
        ];
        bytes.extend(header(160, &fields));
    }
    bytes.extend(be32(4));
    bytes.extend([0, 2, 0, 2].repeat(signals.len()));
    bytes
}

fn one_marker(tick: i32) -> Vec<u8> {
    let marker = header(16, &[(0, &tick.to_be_bytes()), (15, &[5])]);
    [header(25, &[(4, &be32(2))]), marker, b"rest\0".to_vec()].concat()
}

fn interleaved(signals: &[Signal], marker_tick: i32) -> Vec<u8> {
    let mut file = headers(signals, false);
    for tick in 0..4096 {
        for Signal { counts, divider } in signals {
            let sample = counts.get(tick / usize::from(*divider));
            if let Some(count) = sample.filter(|_| tick % usize::from(*divider) == 0) {
                file.extend(count.to_be_bytes());
            }
        }
    }
    [file, one_marker(marker_tick)].concat()
}

pub(super) fn plain(frames: &Frames) -> Vec<u8> {
    interleaved(&two_signals(frames), 1)
}

pub(super) fn compressed(frames: &Frames) -> Vec<u8> {
    let signals = two_signals(frames);
    let mut file = [
        headers(&signals, true),
        one_marker(1),
        header(56, &[(0, &be32(4))]),
    ]
    .concat();
    for signal in signals {
        let stream = zlib(&words(&signal.counts));
        file.extend(header(60, &[(56, &be32(stream.len()))]));
        file.extend(stream);
    }
    file
}

#[test]
fn a_slow_channel_that_ends_early_does_not_garble_the_others() {
    let signal = |samples: i16, divider| Signal {
        counts: (0..samples).map(|n| 2 * n).collect(),
        divider,
    };
    let signals = [signal(50, 2), signal(9, 8), signal(100, 1)];
    let (_folder, recording) = opened(interleaved(&signals, 30), &json!({}));
    assert_eq!(recording.rates_hz(), [50.0, 12.5, 100.0]);
    let ramp = |samples: u8| (0..samples).map(|n| Some(f64::from(n))).collect::<Vec<_>>();
    assert_eq!(values(&recording), [50, 9, 100].map(ramp));
    assert_eq!(events(&recording), [(0.3, "rest")]);
}

#[test]
fn a_marker_before_the_first_sample_is_warned_of() {
    let (_folder, recording) = opened(interleaved(&two_signals(&[[1, 2]]), -200), &json!({}));
    assert_eq!(events(&recording), [(-2.0, "rest")]);
    assert!(recording.warnings()[0].contains("before the first sample"));
}
