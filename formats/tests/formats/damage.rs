//! Files that are cut, changed, ambiguous or absurd.

use eupnea_formats::{Error, ErrorKind, Recording};
use proptest::prelude::*;
use proptest::sample::Index;
use serde_json::json;

use crate::files::{
    CODAS_CIRCULAR_BYTES, CODAS_DATA_BYTES_AT, CODAS_FIRST_COMMENT, CODAS_STANDARD_BYTES,
    EDF_MAGIC, Layout, Place, codas, csv, edf, layouts, put, wav, wrapped_codas,
};
use crate::{Files, open, opened, part, seeded, values};

const FRAMES: usize = 40;
/// Changes go into the start of a file, where they meet the fields of its header.
const CHANGED_BYTES: usize = 800;
/// A header is cut at every so many bytes, and samples at every byte.
const HEADER_CUT_STEP: usize = 7;
/// The samples that are read at each end of a channel, whose stated length may be vast.
const END_SAMPLES: usize = 500;

fn frames() -> Vec<[i16; 2]> {
    (0..FRAMES as i16).map(|n| [n, -n]).collect()
}

/// A layout's files, after a change to the one that holds the samples.
fn changed(layout: &Layout, change: impl FnOnce(&mut Vec<u8>)) -> Files {
    let mut files = layout.files.clone();
    change(&mut files.last_mut().unwrap().1);
    files
}

fn whole_values(layout: &Layout) -> Vec<Vec<Option<f64>>> {
    let (_folder, recording) = open(&layout.files, &layout.options);
    let recording = recording.unwrap();
    assert!(recording.warnings().is_empty(), "{}", layout.name);
    values(&recording)
}

fn assert_is_explained(error: &Error, case: &str) {
    let file = error.file().unwrap().display().to_string();
    assert!(error.to_string().starts_with(&file), "{case}: {error}");
    assert!(!error.reason().is_empty(), "{case}: {error}");
    assert!(!error.remedy().is_empty(), "{case}: {error}");
}

/// What any caller may rely on, whatever the file held.
fn assert_is_consistent(recording: &Recording, case: &str) {
    assert!(recording.channels().len() <= 4096, "{case}");
    assert!(
        (0.0..f64::INFINITY).contains(&recording.duration_s()),
        "{case}"
    );
    assert!(
        recording
            .events()
            .iter()
            .all(|event| event.time_s.is_finite()),
        "{case}"
    );
    for pair in recording.resumptions().windows(2) {
        assert!(pair[0].stored_s <= pair[1].stored_s, "{case}");
        assert!(pair[0].time_s <= pair[1].time_s, "{case}");
    }
    for (index, channel) in recording.channels().iter().enumerate() {
        assert!(!channel.name.is_empty(), "{case}");
        assert!((1e-6..=1e9).contains(&channel.rate_hz), "{case}");
        assert!(channel.samples as u64 <= 1 << 40, "{case}");
        assert!(
            channel.gain.is_finite() && channel.offset.is_finite(),
            "{case}"
        );
        assert_reads_to_its_end(recording, index, case);
    }
}

/// Both ends of a channel can be read, whole or in halves alike, and nothing after them.
fn assert_reads_to_its_end(recording: &Recording, channel: usize, case: &str) {
    let samples = recording.channels()[channel].samples;
    let len = samples.min(END_SAMPLES);
    for start in [0, samples - len] {
        let middle = start + len / 2;
        let mut halves = part(recording, channel, start..middle);
        halves.extend(part(recording, channel, middle..start + len));
        assert_eq!(
            halves,
            part(recording, channel, start..start + len),
            "{case}"
        );
    }
    let past_the_end = recording.read(channel, samples..samples + 1);
    assert_eq!(
        past_the_end.unwrap_err().kind(),
        ErrorKind::BadRequest,
        "{case}"
    );
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_damage_gives_a_consistent_recording_or_an_explained_error(
        changes in prop::collection::vec((any::<Index>(), any::<u8>()), 0..6),
        cut in any::<Option<Index>>(),
    ) {
        for mut layout in layouts(&frames()) {
            let bytes = &mut layout.files[0].1;
            let length = bytes.len();
            for (place, byte) in &changes {
                bytes[place.index(length.min(CHANGED_BYTES))] = *byte;
            }
            bytes.truncate(cut.map_or(length, |cut| cut.index(length)));
            let (_folder, recording) = open(&layout.files, &layout.options);
            match recording {
                Ok(recording) => assert_is_consistent(&recording, layout.name),
                Err(error) => assert_is_explained(&error, layout.name),
            }
        }
    }
}

#[test]
fn a_file_cut_in_its_header_is_refused_by_name() {
    for layout in layouts(&frames()) {
        let header_bytes = layout.place.map_or(0, |place| place.first_byte);
        for length in (0..header_bytes).step_by(HEADER_CUT_STEP) {
            let case = format!("{} cut at {length}", layout.name);
            let files = changed(&layout, |bytes| bytes.truncate(length));
            let (folder, recording) = open(&files, &layout.options);
            let error = recording.expect_err(&case);
            assert_is_explained(&error, &case);
            assert_eq!(
                error.file(),
                Some(folder.path().join("x").as_path()),
                "{case}"
            );
        }
    }
}

#[test]
fn a_file_cut_after_its_header_gives_its_whole_frames_and_warns_where_it_can_know() {
    for layout in layouts(&frames()) {
        let Some(place) = layout.place else {
            continue;
        };
        let whole = whole_values(&layout);
        let file_bytes = layout.files.last().unwrap().1.len();
        // An empty file is refused.
        for length in place.first_byte.max(1)..file_bytes {
            assert_keeps_whole_frames(&layout, place, &whole, length);
        }
    }
}

fn assert_keeps_whole_frames(
    layout: &Layout,
    place: Place,
    whole: &[Vec<Option<f64>>],
    length: usize,
) {
    let case = format!("{} cut at {length}", layout.name);
    let files = changed(layout, |bytes| bytes.truncate(length));
    let (_folder, recording) = open(&files, &layout.options);
    let recording = recording.unwrap();
    let held_bytes = length - place.first_byte;
    let kept = FRAMES.min(held_bytes / place.frame_bytes);
    assert_eq!(
        values(&recording),
        [&whole[0][..kept], &whole[1][..kept]],
        "{case}"
    );
    let seems_whole = place
        .seems_whole_at
        .is_some_and(|bytes| held_bytes.is_multiple_of(bytes));
    assert_eq!(says_cut_short(&recording), !seems_whole, "{case}");
}

fn says_cut_short(recording: &Recording) -> bool {
    recording
        .warnings()
        .iter()
        .any(|warning| warning.contains("cut short"))
}

#[test]
fn a_table_cut_in_a_row_loses_that_row_with_a_warning() {
    let text = csv(&frames());
    let whole = values(&opened(text.as_str(), &json!({})).1);
    let kept = FRAMES - 1;
    let row_start = text.trim_end().rfind('\n').unwrap() + 1;
    // A cut in the last cell cannot be told from a file that has no last line end.
    for length in row_start..=text.rfind(',').unwrap() {
        let (_folder, recording) = opened(&text[..length], &json!({}));
        assert_eq!(
            values(&recording),
            [&whole[0][..kept], &whole[1][..kept]],
            "{length}"
        );
        assert_eq!(says_cut_short(&recording), length > row_start, "{length}");
    }
}

#[test]
fn a_wrapped_codas_file_that_is_cut_has_a_pause_for_its_lost_scans() {
    // Each count is its scan's place in time.
    let words: Vec<i16> = [4, 5, 0, 1, 2, 3]
        .into_iter()
        .flat_map(|count: i16| [count << 2, 0])
        .collect();
    let mut file = wrapped_codas(&words, 2);
    file.truncate(CODAS_CIRCULAR_BYTES + 4 * 4);
    let (_folder, recording) = opened(file, &json!({}));
    assert_eq!(recording.read(0, 0..4).unwrap(), [0.0, 1.0, 4.0, 5.0]);
    assert_eq!(recording.time_s(100.0, 1), 0.01);
    assert_eq!(recording.time_s(100.0, 2), 0.04);
    assert!(says_cut_short(&recording));
}

#[test]
fn a_codas_file_cut_in_its_comments_warns() {
    let comment = b"mask off\0";
    let markers = [-1, CODAS_FIRST_COMMENT];
    let file = codas(CODAS_STANDARD_BYTES, 0, &[0; 8], &markers, comment);
    for lost in 0..=comment.len() {
        let (_folder, recording) = opened(&file[..file.len() - lost], &json!({}));
        assert_eq!(says_cut_short(&recording), lost > 0, "{lost}");
    }
}

#[test]
fn a_trial_cut_in_its_last_count_does_not_give_the_digits_that_are_left() {
    let head = format!("1 {}\r\n{}", "0 ".repeat(13), "2048 ".repeat(13));
    let (_folder, cut) = opened(format!("{head}20"), &json!({}));
    assert_eq!(values(&cut)[5][6..], [Some(0.0), None]);
    assert!(says_cut_short(&cut));
    let (_folder, closed) = opened(format!("{head}2048\x1a"), &json!({}));
    assert_eq!(values(&closed)[5][6..], [Some(0.0), Some(0.0)]);
    assert!(closed.warnings().is_empty());
}

#[test]
fn wav_samples_that_spell_a_chunks_name_are_samples() {
    let mut frames = vec![[-1, -1]; FRAMES];
    frames[0] = [i16::from_le_bytes(*b"fm"), i16::from_le_bytes(*b"t ")];
    let (_folder, recording) = opened(wav(&frames), &json!({}));
    assert_eq!(recording.channels()[0].samples, FRAMES);
}

#[test]
fn a_channel_past_the_limit_is_refused_though_its_frames_are_within_it() {
    let files = vec![
        ("x.hea", b"x/2 1 10\ns 1\n~ 1000000000000\n".to_vec()),
        ("s.hea", b"s 1 10 1\ns.dat 80x2\n".to_vec()),
        ("s.dat", vec![129, 130]),
    ];
    let error = open(&files, &json!({})).1.unwrap_err();
    assert!(
        error
            .reason()
            .starts_with("2000000000002 samples is past the limit"),
        "{error}"
    );
}

#[test]
fn a_flipped_bit_in_the_samples_changes_one_sample_and_no_other() {
    // In every layout this bit of every byte is part of a count.
    const BIT: u8 = 0x04;
    for layout in layouts(&frames()) {
        let Some(place) = layout.place else {
            continue;
        };
        let whole = whole_values(&layout);
        for byte in 0..FRAMES * place.frame_bytes {
            let files = changed(&layout, |bytes| bytes[place.first_byte + byte] ^= BIT);
            let (_folder, recording) = open(&files, &layout.options);
            let differing = differing_frames(&whole, &values(&recording.unwrap()));
            assert_eq!(
                differing,
                [byte / place.frame_bytes],
                "{} at {byte}",
                layout.name
            );
        }
    }
}

/// The frame of each sample that differs between two recordings of one shape.
fn differing_frames(whole: &[Vec<Option<f64>>], damaged: &[Vec<Option<f64>>]) -> Vec<usize> {
    assert_eq!(whole.len(), damaged.len());
    let mut frames = Vec::new();
    for (before, after) in whole.iter().zip(damaged) {
        assert_eq!(before.len(), after.len());
        frames.extend((0..before.len()).filter(|&frame| before[frame] != after[frame]));
    }
    frames
}

#[test]
fn a_wfdb_checksum_finds_a_changed_sample() {
    let warnings = |samples: [u8; 2]| {
        let header = b"x 1 10 2\nx.dat 80 1(0)/mV 8 0 1 3 0 a\n".to_vec();
        let files = vec![("x.hea", header), ("x.dat", samples.to_vec())];
        let (_folder, recording) = open(&files, &json!({}));
        recording.unwrap().checksum_warnings().unwrap()
    };
    assert!(warnings([129, 130]).is_empty());
    assert!(warnings([129, 131])[0].contains("signal `a` does not match its checksum"));
}

#[test]
fn a_header_that_claims_too_much_gives_only_what_the_file_holds() {
    let mut long_codas = codas(CODAS_STANDARD_BYTES, 0, &[0; 8], &[], b"");
    long_codas.truncate(CODAS_STANDARD_BYTES + 16);
    put(
        &mut long_codas,
        CODAS_DATA_BYTES_AT,
        &0xFFFF_FFF0u32.to_le_bytes(),
    );
    let long_edf = edf(EDF_MAGIC, "", 99_999_999, &[("a", 1)], &[0; 8]);
    for bytes in [long_codas, long_edf] {
        let (_folder, recording) = opened(bytes, &json!({}));
        assert_eq!(recording.channels()[0].samples, 4);
        assert!(says_cut_short(&recording));
    }
}

#[test]
fn messages_name_the_place_the_cause_and_the_remedy() {
    let one = |bytes: &[u8]| vec![("x", bytes.to_vec())];
    let cases: [(Files, _); 9] = [
        (one(b""), json!({})),
        (one(&[0, 200, 1, 255].repeat(99)), json!({})),
        (one(&[0; 400]), json!({"format": "raw", "channel_count": 2})),
        (
            one(&[0; 400]),
            json!({"format": "raw", "rate_hz": 1, "channel_count": 5000}),
        ),
        (
            one(&codas(CODAS_STANDARD_BYTES, 0, &[], &[], b"")[..700]),
            json!({}),
        ),
        (
            vec![
                ("x.hea", b"x 1 100 4\nx.dat 999\n".to_vec()),
                ("x.dat", vec![0; 8]),
            ],
            json!({}),
        ),
        (one(b"a,b\n1,2\n3,4\n"), json!({})),
        (one(b"time,a\n0,1\n1,2\n2,3\n3,4x\n4,5\n"), json!({})),
        (
            one(&[b"a\n1\n2\n", &[b'1'; 2 << 20][..]].concat()),
            json!({"rate_hz": 1}),
        ),
    ];
    insta::assert_snapshot!(
        cases
            .map(|(files, options)| open(&files, &options).1.unwrap_err().without_file())
            .join("\n")
    );
}
