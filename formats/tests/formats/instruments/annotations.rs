//! WFDB's annotations.

use eupnea_formats::{Annotation, is_annotations, read_annotations};
use proptest::prelude::*;

use crate::seeded;

fn word(code: u16, value: u16) -> Vec<u8> {
    (code << 10 | value).to_le_bytes().to_vec()
}

fn note(text: &str) -> Vec<u8> {
    let padding = vec![0; text.len() % 2];
    [word(63, text.len() as u16), text.into(), padding].concat()
}

/// A step of any length, and an annotation of this type after it.
fn far(samples: i32, kind: u16) -> Vec<u8> {
    let [a, b, c, d] = samples.to_le_bytes();
    [word(59, 0), vec![c, d, a, b], word(kind, 0)].concat()
}

/// They lie beside a header that states 100 Hz.
fn read(items: &[Vec<u8>]) -> eupnea_formats::Result<Vec<Annotation>> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("x.atr");
    std::fs::write(folder.path().join("x.hea"), "x 0 100\n").unwrap();
    std::fs::write(&path, items.concat()).unwrap();
    let read = read_annotations(&path, None);
    assert_eq!(is_annotations(&path), read.is_ok());
    read
}

#[test]
fn notes_at_the_start_give_the_rate_and_the_symbols() {
    let described = |text| [word(22, 0), note(text)].concat();
    let items = [
        described("## time resolution: 500"),
        described("## annotation type definitions"),
        described("42 Z a cough"),
        described("## end of definitions"),
        [word(28, 250), word(62, 1), note("(AFIB")].concat(),
        word(5, 250),
        word(42, 500),
        word(0, 0),
    ];
    let all = read(&items).unwrap();
    let found: Vec<_> = all
        .iter()
        .map(|own| (own.time_s, &*own.symbol, &*own.note, own.is_beat()))
        .collect();
    assert_eq!(
        found,
        [
            (0.5, "+", "(AFIB", false),
            (1.0, "V", "", true),
            (2.0, "Z", "", false)
        ]
    );
    assert!(
        read(&items[..7])
            .unwrap_err()
            .reason()
            .contains("cut short")
    );
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn steps_of_any_length_add_up(steps in prop::collection::vec(any::<i32>(), 1..20)) {
        let mut items: Vec<Vec<u8>> = steps.iter().map(|&step| far(step, 1)).collect();
        items.push(word(0, 0));
        let last = read(&items).unwrap().pop().unwrap();
        prop_assert_eq!(last.time_s, steps.iter().map(|&step| f64::from(step)).sum::<f64>() / 100.0);
    }
}
