#![no_main]

use eupnea_fuzz::{read, write};

// A kind byte starts each entry, and 0xFF 0xFE ends it. Lengths and checksums are added here, or no entry would pass.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut journal = b"EUPNEAJ\n".to_vec();
    let mut rest = bytes;
    while let Some((kind, after)) = rest.split_first() {
        let length = after
            .windows(2)
            .position(|pair| pair == [0xFF, 0xFE])
            .unwrap_or(after.len());
        let entry = [
            &[*kind],
            &(length as u32).to_le_bytes()[..],
            &after[..length],
        ]
        .concat();
        journal.extend(entry.iter().chain(&blake3::hash(&entry).as_bytes()[..8]));
        rest = after.get(length + 2..).unwrap_or_default();
    }
    read(write("x/journal", &journal).parent().unwrap(), None, |_| {});
});
