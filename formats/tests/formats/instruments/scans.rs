//! Formats that are a header and then scans.

use serde_json::json;

use super::bytes::{counts, header, le32, words};
use super::{events, refusal};
use crate::files::{Frames, put};
use crate::{Files, open, opened, values};

pub(super) fn adibin(frames: &Frames) -> Vec<u8> {
    let fields: [(usize, &[u8]); 9] = [
        (0, b"CFWB\x01"),
        (8, &0.01f64.to_le_bytes()),
        (16, &[2024, 3, 1, 10, 30].map(le32).concat()),
        (52, &le32(2)),
        (56, &le32(frames.len())),
        (64, &le32(3)),
        (68 + 64, &0.5f64.to_le_bytes()),
        (68 + 72, &4f64.to_le_bytes()),
        (164 + 64, &1f64.to_le_bytes()),
    ];
    [header(260, &fields), words(&frames.concat())].concat()
}

/// With 16 scans a block, and the last block padded.
pub(super) fn poly5(frames: &Frames) -> Vec<u8> {
    let fields: [(usize, &[u8]); 8] = [
        (0, b"POLY SAMPLE FILEversion 2.03\r\n\x1a\xcb"),
        (114, &[100]),
        (119, &[4]),
        (121, &le32(frames.len())),
        (147, &[16]),
        (217, b"\x06(Lo) a"),
        (217 + 45, b"\x02uV"),
        (217 + 272, b"\x06(Lo) b"),
    ];
    let mut file = header(217 + 4 * 136, &fields);
    for block in frames.chunks(16) {
        let scans: Vec<u8> = block
            .concat()
            .into_iter()
            .flat_map(|count| f32::from(count).to_le_bytes())
            .collect();
        file.extend(header(86 + 16 * 8, &[(86, &scans)]));
    }
    file
}

/// Its two channels are physical inputs 3 and 0, and its one tag is at the fifth scan.
pub(super) fn abf1(frames: &Frames) -> Vec<u8> {
    let ones = [1f32.to_le_bytes(); 16].concat();
    let fields: [(usize, &[u8]); 15] = [
        (0, b"ABF "),
        (4, &1.5f32.to_le_bytes()),
        (8, &[3]),
        (10, &le32(2 * frames.len())),
        (40, &[5, 4, 1].map(le32).concat()),
        (120, &[2]),
        (122, &5000f32.to_le_bytes()),
        (244, &8f32.to_le_bytes()),
        (252, &le32(32768)),
        (410, &[3]),
        (442 + 30, b"flow"),
        (730, &ones),
        (922, &ones),
        (1050, &ones),
        (2048, b"\x0a\0\0\0tag"),
    ];
    [header(2560, &fields), words(&frames.concat())].concat()
}

pub(super) fn abf2(frames: &Frames) -> Vec<u8> {
    let section = |block, item_bytes, items| [block, item_bytes, items].map(le32).concat();
    let one = 1f32.to_le_bytes();
    let input = header(
        128,
        &[(28, &one), (40, &one), (48, &one), (74, &[1]), (78, &[2])],
    );
    let fields: [(usize, &[u8]); 11] = [
        (0, b"ABF2"),
        (76, &section(1, 512, 1)),
        (92, &section(2, 128, 2)),
        (220, &section(3, 60, 2)),
        (236, &section(4, 2, 2 * frames.len())),
        (512, &[3]),
        (514, &10_000f32.to_le_bytes()),
        (512 + 110, &8f32.to_le_bytes()),
        (512 + 118, &le32(32768)),
        (1024, &input.repeat(2)),
        (1536 + 44, b"Paw\0cmH2O"),
    ];
    [header(2048, &fields), words(&frames.concat())].concat()
}

/// Each count must fit ten bits.
fn ten_bits(format: u32, frames: &Frames, pack: impl Fn([u32; 3]) -> u32) -> Files {
    let mut data = Vec::new();
    for group in frames.concat().chunks(3) {
        let bits = |index: usize| group.get(index).map_or(0, |&count| count as u32 & 0x3FF);
        data.extend(pack([0, 1, 2].map(bits)).to_le_bytes());
    }
    record(&format.to_string(), frames, data)
}

fn record(format: &str, frames: &Frames, data: Vec<u8>) -> Files {
    let signals = format!("x.dat {format} 1(0)/mV\n").repeat(2);
    let text = format!("x 2 100 {}\n{signals}", frames.len());
    vec![("x.hea", text.into_bytes()), ("x.dat", data)]
}

pub(super) fn wfdb310(frames: &Frames) -> Files {
    ten_bits(310, frames, |[a, b, c]| {
        a << 1 | (c & 31) << 11 | b << 17 | (c >> 5) << 27
    })
}

pub(super) fn wfdb311(frames: &Frames) -> Files {
    ten_bits(311, frames, |[a, b, c]| a | b << 10 | c << 20)
}

/// FLAC in frames of 16 samples, which are stored as they are.
pub(super) fn wfdb_flac(frames: &Frames) -> Files {
    // 96 kHz, two channels and 16 bits.
    let stream = (96_000u64 << 44 | 1 << 41 | 15 << 36).to_be_bytes();
    let mut data = header(42, &[(0, b"fLaC\x80\0\0\x22\0\x10\0\x10"), (18, &stream)]);
    for (number, block) in frames.chunks(16).enumerate() {
        let mut frame = vec![0xFF, 0xF8, 0x60, 0x18, number as u8, block.len() as u8 - 1];
        frame.push(checksum(&frame, 8, 0x07) as u8);
        for channel in 0..2 {
            frame.push(0x02);
            frame.extend(
                counts(block, channel)
                    .into_iter()
                    .flat_map(i16::to_be_bytes),
            );
        }
        frame.extend((checksum(&frame, 16, 0x8005) as u16).to_be_bytes());
        data.extend(frame);
    }
    record("516", frames, data)
}

/// A cyclic redundancy check of so many bits.
fn checksum(bytes: &[u8], bits: u32, polynomial: u32) -> u32 {
    let mut sum = 0;
    for &byte in bytes {
        sum ^= u32::from(byte) << (bits - 8);
        for _ in 0..8 {
            let carries = sum >> (bits - 1) & 1 == 1;
            sum = (sum << 1 ^ if carries { polynomial } else { 0 }) & ((1 << bits) - 1);
        }
    }
    sum
}

#[test]
fn labcharts_binary_export_adds_its_offset_first_and_marks_gaps() {
    let (_folder, recording) = opened(adibin(&[[6, 0], [-32767, 0]]), &json!({}));
    assert_eq!(values(&recording)[0], [Some(5.0), None]);
    assert_eq!(recording.start(), Some("2024-03-01T10:30:00"));
}

#[test]
fn poly5_names_a_channel_by_its_low_half_and_refuses_one_of_16_bits() {
    let mut file = poly5(&[[1, 2]]);
    let (_folder, recording) = opened(file.clone(), &json!({}));
    let first = &recording.channels()[0];
    assert_eq!((&*first.name, &*first.unit, first.samples), ("a", "uV", 1));
    put(&mut file, 218, b"EMG");
    assert!(refusal(vec![("x", file)]).reason().contains("16-bit"));
}

#[test]
fn abf_finds_names_by_input_and_times_a_tag_by_all_samples() {
    let (_folder, recording) = opened(abf1(&[[4096, 0]; 9]), &json!({}));
    assert_eq!(recording.channels()[0].name, "flow");
    assert_eq!(values(&recording)[0][0], Some(1.0));
    assert_eq!(events(&recording), [(0.05, "tag")]);
    let (_folder, recording) = opened(abf2(&[[0, 0]]), &json!({}));
    assert_eq!(recording.channels()[1].unit, "cmH2O");
}

#[test]
fn a_wfdb_header_may_name_the_folder_that_it_was_made_in() {
    for folder in ["old/place/", "C:\\data\\", "/no/such/"] {
        let text = format!("x 1 10 2\n{folder}x.dat 80 1(0)/mV\n");
        let files = vec![("x.hea", text.into_bytes()), ("x.dat", vec![129, 130])];
        let (place, recording) = open(&files, &json!({}));
        assert_eq!(values(&recording.unwrap()), [[Some(1.0), Some(2.0)]]);
        let companions = eupnea_formats::companions(place.path().join("x.hea"));
        assert_eq!(companions, [place.path().join("x.dat")]);
    }
}

#[test]
fn wav_may_be_streamed_or_long_and_have_odd_chunks() {
    let format = b"fmt \x10\0\0\0\x01\0\x01\0\x64\0\0\0\xc8\0\0\0\x02\0\x0c\0";
    let long = [b"ds64\x1c\0\0\0".to_vec(), header(28, &[(8, &[4])])].concat();
    let forms: [(&[u8], &[u8], usize); 4] = [
        (b"RIFF", b"note\x01\0\0\0x\0", 3),
        (b"RIFF", b"note\x01\0\0\0x", 3),
        (b"RIFF", b"", 3),
        (b"RF64", &long, 2),
    ];
    for (magic, chunk, samples) in forms {
        let file = [
            magic,
            b"\0\0\0\0WAVE",
            chunk,
            format,
            b"data\xff\xff\xff\xff",
            &words(&[16384; 3]),
        ];
        let (_folder, recording) = opened(file.concat(), &json!({}));
        assert_eq!(values(&recording), [vec![Some(0.5); samples]]);
    }
}

#[test]
fn edf_may_have_rounded_record_times_or_records_of_no_duration() {
    let signals = [("a", 128), ("EDF Annotations", 16)];
    let file = |variant: &str, record_s: &[u8], notes: &dyn Fn(u32) -> String| {
        let record = |n| [vec![0; 256], format!("{:\0<32}", notes(n)).into_bytes()].concat();
        let records: Vec<u8> = (0..40).flat_map(record).collect();
        let mut file = crate::files::edf(crate::files::EDF_MAGIC, variant, 40, &signals, &records);
        put(&mut file, 244, record_s);
        opened(file, &json!({})).1
    };
    for variant in ["EDF+C", "EDF+D"] {
        let paused = |n: u32| f64::from(n) / 16.0 + if n < 32 { 0.0 } else { 3.0 };
        let recording = file(variant, b"0.0625", &|n| {
            format!("+{:.3}\x14\x14", paused(n))
        });
        assert_eq!(
            recording.resumptions(),
            [eupnea_formats::Resumption::new(2.0, 5.0)]
        );
    }
    let recording = file("EDF+D", b"0", &|n| {
        format!("+0\x14\x14\0+{n}\x14apnoea\x14")
    });
    assert!(recording.channels().is_empty());
    assert_eq!(events(&recording)[39], (39.0, "apnoea"));
}
