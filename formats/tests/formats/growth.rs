//! Long pauses and many parts cost no more than the samples that there are.

use eupnea_formats::Recording;
use serde_json::json;

use crate::files::{CODAS_STANDARD_BYTES, EDF_MAGIC, codas, edf};
use crate::{open, opened, values};

const SIX_DAYS_S: i32 = 6 * 86_400;

fn batch_rows(recording: &Recording) -> usize {
    let batches = recording.batches(recording.channels()[0].rate_hz);
    batches.map(|batch| batch.unwrap().num_rows()).sum()
}

/// Each file holds one second at 100 Hz on either side of the pause.
#[test]
fn a_six_day_pause_adds_no_samples() {
    let paused_codas = codas(
        CODAS_STANDARD_BYTES,
        0,
        &[0; 400],
        &[0, 0, 100, SIX_DAYS_S],
        b"",
    );

    let mut records = Vec::new();
    let mut table = "time (s),a\n".to_owned();
    for start_s in [0, SIX_DAYS_S] {
        let time_keeping = format!("+{start_s}\x14\x14");
        records.extend([0u8; 200]);
        records.extend(format!("{time_keeping:\0<16}").into_bytes());
        for row in 0..100 {
            table += &format!("{start_s}.{row:02},1\n");
        }
    }
    let signals = [("a", 100), ("EDF Annotations", 8)];
    let paused_edf = edf(EDF_MAGIC, "EDF+D", 2, &signals, &records);

    for bytes in [paused_codas, paused_edf, table.into_bytes()] {
        let (_folder, recording) = opened(bytes, &json!({}));
        assert_eq!(batch_rows(&recording), 200, "{recording:?}");
        assert_eq!(
            recording.time_s(100.0, 100),
            f64::from(SIX_DAYS_S),
            "{recording:?}"
        );
    }
}

#[test]
fn a_record_does_not_hold_a_file_open_for_each_segment() {
    const SEGMENTS: usize = 3000;
    let header = format!("x/{SEGMENTS} 1 10\n{}", "s 2\n".repeat(SEGMENTS));
    let files = vec![
        ("x.hea", header.into_bytes()),
        ("s.hea", b"s 1 10 2\ns.dat 80 1(0)/mV\n".to_vec()),
        ("s.dat", vec![129, 130]),
    ];
    let (_folder, recording) = open(&files, &json!({}));
    let recording = recording.unwrap();
    assert_eq!(
        values(&recording),
        [[Some(1.0), Some(2.0)].repeat(SEGMENTS)]
    );
    // A generous limit on open files would hide the fault, so they are counted where that is possible.
    if let Ok(open_files) = std::fs::read_dir("/proc/self/fd") {
        assert!(open_files.count() < SEGMENTS);
    }
}
