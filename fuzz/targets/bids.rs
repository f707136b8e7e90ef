#![no_main]

use eupnea_fuzz::{parts, read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [sidecar, rows] = parts(bytes);
    write("a/b/c/d/sub-1_physio.json", sidecar);
    read(&write("a/b/c/d/sub-1_physio.tsv.gz", rows), None, |_| {});
});
