//! BrainVision and BIDS, whose samples are described by other files.

use serde_json::json;

use super::bytes::{counts, gzip, words};
use super::{events, refusal};
use crate::files::Frames;
use crate::{Files, open, values};

fn vhdr(scans: usize, storage: &str) -> Vec<u8> {
    let text = format!(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=old.eeg\n\
         NumberOfChannels=2\nSamplingInterval=10000\nDataPoints={scans}\n{storage}\n\
         [Channel Infos]\nCh1=a\\1b,,0.5,mV\nCh2=c\n[Coordinates]\nCh1=0,0,0\n[Comment]\n[Channel Infos]\nCh2=d\n"
    );
    text.into_bytes()
}

const BINARY: &str = "DataFormat=BINARY\n[Binary Infos]\nBinaryFormat=INT_16";

pub(super) fn brainvision(frames: &Frames) -> Files {
    vec![
        ("x.vhdr", vhdr(frames.len(), BINARY)),
        ("x.eeg", words(&frames.concat())),
    ]
}

/// Channel by channel, each after its name.
pub(super) fn brainvision_ascii(frames: &Frames) -> Files {
    let storage = "DataFormat=ASCII\nDataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1";
    let line = |channel| {
        let cells: String = counts(frames, channel)
            .iter()
            .map(|count| format!(" {count}"))
            .collect();
        format!("name{cells}\r\n")
    };
    vec![
        ("x.vhdr", vhdr(frames.len(), storage)),
        ("x.eeg", (line(0) + &line(1)).into_bytes()),
    ]
}

pub(super) fn bids(frames: &Frames) -> Files {
    let rows: String = frames
        .iter()
        .map(|[a, b]| format!("{a}\t {b}\r\n"))
        .collect();
    let sidecar = json!({"SamplingFrequency": 100, "Columns": ["time", "b"], "b": {"Units": "mV"}});
    vec![
        ("sub-1_physio.tsv.gz", gzip(rows.as_bytes())),
        ("sub-1_physio.json", sidecar.to_string().into_bytes()),
    ]
}

#[test]
fn brainvisions_segments_are_pauses_and_its_other_files_are_no_recordings() {
    let markers = "[Marker Infos]\nMk1=New Segment,,1,1,0,20240301100000000000\n\
                   Mk2=New Segment,,3,1,0,20240301100030000000\nMk3=Stimulus,S 1,4,1,0\n";
    let mut files = vec![
        ("x.vhdr", vhdr(4, &format!("MarkerFile=old.vmrk\n{BINARY}"))),
        ("x.eeg", words(&[2; 8])),
        ("x.vmrk", markers.into()),
    ];
    let (folder, recording) = open(&files, &json!({}));
    let recording = recording.unwrap();
    let titles: Vec<_> = recording
        .channels()
        .iter()
        .map(|own| (&*own.name, &*own.unit))
        .collect();
    assert_eq!(titles, [("a,b", "mV"), ("c", "µV")]);
    assert_eq!(
        events(&recording),
        [(30.0, "New Segment/"), (30.01, "Stimulus/S 1")]
    );
    assert_eq!(recording.start(), Some("2024-03-01T10:00:00"));
    assert_eq!(
        eupnea_formats::companions(folder.path().join("x.vhdr")).len(),
        2
    );
    for _ in 0..2 {
        files.rotate_left(1);
        assert!(refusal(files.clone()).remedy().contains("vhdr"));
    }
}

#[test]
fn the_nearest_sidecar_of_bids_wins_key_by_key_and_is_hashed() {
    let top = tempfile::tempdir().unwrap();
    let folder = top.path().join("sub-1/func");
    std::fs::create_dir_all(&folder).unwrap();
    let data = folder.join("sub-1_task-rest_physio.tsv.gz");
    std::fs::write(&data, gzip(b"1\nn/a\n3\n")).unwrap();
    let write = |path: std::path::PathBuf, json: serde_json::Value| {
        std::fs::write(path, json.to_string()).unwrap()
    };
    write(
        top.path().join("task-rest_physio.json"),
        json!({"SamplingFrequency": 10, "Columns": ["resp"]}),
    );
    write(
        folder.join("sub-1_task-run_physio.json"),
        json!({"SamplingFrequency": 20}),
    );
    let hash = eupnea_formats::content_hash(&data).unwrap();
    write(
        folder.join("sub-1_physio.json"),
        json!({"SamplingFrequency": 50}),
    );
    let recording = eupnea_formats::open(&data).unwrap();
    assert_eq!(
        (&*recording.channels()[0].name, recording.rates_hz()),
        ("resp", vec![50.0])
    );
    assert_eq!(values(&recording), [[Some(1.0), None, Some(3.0)]]);
    assert_ne!(eupnea_formats::content_hash(&data).unwrap(), hash);
}
