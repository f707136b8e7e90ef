#![no_main]

use eupnea_formats::Format;
use eupnea_fuzz::{parts, read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [header, signals] = parts(bytes);
    write("x.dat", signals);
    write("s.hea", b"s 1 100 4\nx.dat 16 200/mV 12 0 0 0 0 a\n");
    read(&write("x.hea", header), Some(Format::Wfdb), |_| {});
});
