#![no_main]

use eupnea_fuzz::{parts, read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [header, markers, samples] = parts(bytes);
    write("x.vmrk", markers);
    write("x.eeg", samples);
    read(&write("x.vhdr", header), None, |_| {});
});
