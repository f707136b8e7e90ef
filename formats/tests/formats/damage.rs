//! Files that are cut, changed, ambiguous or absurd.

use proptest::prelude::*;
use serde_json::json;

use crate::files::{self, codas, edf, put};
use crate::{Files, open, seeded, values};

fn frames() -> Vec<[i16; 2]> {
    (0..40).map(|n| [n, -n]).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn no_change_or_cut_panics(changes in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 0..6), cut in any::<Option<prop::sample::Index>>()) {
        for (name, mut files, options) in files::all(&frames()) {
            let bytes = &mut files[0].1;
            let length = bytes.len();
            changes.iter().for_each(|(place, byte)| bytes[place.index(length.min(800))] = *byte);
            bytes.truncate(cut.map_or(length, |cut| cut.index(length)));
            match open(&files, &options) {
                (_folder, Ok(recording)) => for (index, channel) in recording.channels().iter().enumerate() {
                    let last = channel.samples.saturating_sub(500)..channel.samples;
                    prop_assert!(recording.read(index, last.clone()).map_or(true, |values| values.len() == last.len()), "{}", name);
                },
                (_, Err(error)) => prop_assert!(error.file().is_some(), "{}: {}", name, error),
            }
        }
    }
}

#[test]
fn a_file_cut_short_gives_its_whole_frames_and_a_warning() {
    for (name, mut files, options) in files::all(&frames())
        .into_iter()
        .filter(|(name, ..)| !["csv", "a value a line"].contains(name))
    {
        let (_folder, whole) = open(&files, &options);
        let data = &mut files.last_mut().unwrap().1;
        data.truncate(data.len() - 49);
        let (_folder, cut) = open(&files, &options);
        let (whole, cut) = (values(&whole.unwrap()), cut.unwrap());
        let kept = values(&cut);
        assert!(
            (20..40).contains(&kept[0].len()) && !cut.warnings().is_empty(),
            "{name}"
        );
        assert_eq!(kept[1], whole[1][..kept[0].len()], "{name}");
    }
}

#[test]
fn a_header_that_claims_too_much_costs_nothing() {
    let mut huge = codas(1156, 0, &[0; 8], &[], b"");
    put(&mut huge, 8, &[0xF0, 0xFF, 0xFF, 0xFF]);
    for bytes in [huge, edf(b"0       ", "", 99_999_999, &[("a", 1)], &[0; 8])] {
        assert!(open(&vec![("x", bytes)], &json!({})).1.unwrap().channels()[0].samples <= 5);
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
        (one(&codas(1156, 0, &[], &[], b"")[..700]), json!({})),
        (
            vec![
                ("x.hea", b"x 1 100 4\nx.dat 310\n".to_vec()),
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
