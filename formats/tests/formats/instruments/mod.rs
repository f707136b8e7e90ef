//! The formats of today's instruments, on synthetic files that follow their descriptions.

mod acq;
mod annotations;
pub(crate) mod bytes;
mod mat;
mod scans;
mod sidecars;
mod smr;
mod tables;
mod tdms;
mod xdf;

use eupnea_formats::{Error, ErrorKind};
use serde_json::json;

use crate::files::{Frames, Layout};
use crate::{Files, events, open, values};

/// Each of these formats with two channels at 100 Hz.
pub(crate) fn layouts(frames: &Frames) -> Vec<Layout> {
    let one = |bytes: Vec<u8>| vec![("x", bytes)];
    let all = [
        ("abf 1", one(scans::abf1(frames))),
        ("abf 2", one(scans::abf2(frames))),
        ("acq", one(acq::plain(frames))),
        ("acq compressed", one(acq::compressed(frames))),
        ("adibin", one(scans::adibin(frames))),
        ("bids", sidecars::bids(frames)),
        ("brainvision", sidecars::brainvision(frames)),
        ("brainvision ascii", sidecars::brainvision_ascii(frames)),
        (
            "gzip",
            one(bytes::gzip(crate::files::csv(frames).as_bytes())),
        ),
        ("mat 4", one(mat::level4_plain(frames))),
        ("mat 5", one(mat::level5_plain(frames))),
        ("parquet", one(tables::parquet(frames))),
        ("poly5", one(scans::poly5(frames))),
        ("smr", one(smr::two_channels(frames))),
        ("tdms", one(tdms::two_channels(frames))),
        ("wfdb 310", scans::wfdb310(frames)),
        ("wfdb 311", scans::wfdb311(frames)),
        ("wfdb 516", scans::wfdb_flac(frames)),
        ("xdf", one(xdf::two_channels(frames))),
        ("xlsx", one(tables::xlsx(frames))),
    ];
    let layout = |(name, files)| Layout {
        name,
        files,
        options: json!({}),
        place: None,
    };
    all.into_iter().map(layout).collect()
}

fn refusal(files: Files) -> Error {
    open(&files, &json!({})).1.unwrap_err()
}

#[test]
fn a_file_cut_anywhere_is_refused_or_gives_a_true_start_and_says_what_it_lacks() {
    let frames: Vec<[i16; 2]> = (0..40).map(|n| [n + 100, -n - 100]).collect();
    for layout in layouts(&frames) {
        let whole = values(&open(&layout.files, &layout.options).1.unwrap());
        let cut_file = usize::from(layout.name != "bids") * (layout.files.len() - 1);
        let len = layout.files[cut_file].1.len();
        // These cannot show a cut that falls between two of their parts, or in their last digits.
        let may_seem_whole =
            ["tdms", "xdf", "mat 4", "mat 5", "brainvision ascii"].contains(&layout.name);
        let mut unwarned = 0;
        for kept in (1..len).step_by(3) {
            let case = format!("{} cut at {kept}", layout.name);
            let mut files = layout.files.clone();
            files[cut_file].1.truncate(kept);
            let (_folder, Ok(recording)) = open(&files, &layout.options) else {
                continue;
            };
            let read = values(&recording);
            for (own, all) in read.iter().zip(&whole) {
                let is_last_digits = layout.name == "brainvision ascii" && !own.is_empty();
                let compared = own.len() - usize::from(is_last_digits);
                assert_eq!(own[..compared], all[..compared], "{case}");
            }
            let warns = recording
                .warnings()
                .iter()
                .any(|own| own.contains("cut short"));
            unwarned += usize::from(read != whole && !warns);
        }
        assert!(
            unwarned <= 3 * usize::from(may_seem_whole),
            "{}: {unwarned}",
            layout.name
        );
    }
}

#[test]
fn what_is_not_read_is_named_and_never_sent_to_raw() {
    let matlab73 = bytes::header(600, &[(0, b"MATLAB 7.3"), (124, b"\0\x02IM")]);
    let binary = |start: &[u8]| bytes::header(600, &[(0, start), (300, &[200; 9])]);
    let cases = [
        ("x.mat", matlab73, "-v7"),
        ("x.smrx", binary(b"S64pl"), ".smr file"),
        ("x.adicht", binary(b"\x01\x02"), "export it from LabChart"),
        ("x.xls", binary(b"\xd0\xcf\x11\xe0"), ".xlsx"),
        ("x.tdms_index", binary(b"TDSh"), ".tdms file"),
        ("x.json", b"[\n1,\n2,\n3\n]\n".to_vec(), "has the samples"),
    ];
    for (name, content, remedy) in cases {
        let error = open(&vec![(name, content)], &json!({"rate_hz": 10}))
            .1
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::UnknownFormat, "{name}");
        assert!(
            error.remedy().contains(remedy) && !error.remedy().contains("raw"),
            "{error}"
        );
    }
}
