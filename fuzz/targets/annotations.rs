#![no_main]

use eupnea_fuzz::write;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    write("x.hea", b"x 0 100\n");
    if let Ok(all) = eupnea_formats::read_annotations(write("x.atr", bytes), None) {
        assert!(all.iter().all(|own| own.time_s.is_finite()));
    }
});
