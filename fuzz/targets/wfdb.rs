#![no_main]

use eupnea_fuzz::{read, write};

// A NUL parts the header from the signal file.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let nul = bytes.iter().position(|&byte| byte == 0);
    let (header, signals) = bytes.split_at(nul.unwrap_or(bytes.len()));
    write("x.dat", signals);
    write("s.hea", b"s 1 100 4\nx.dat 16 200/mV 12 0 0 0 0 a\n");
    read(
        &write("x.hea", header),
        Some(eupnea_formats::Format::Wfdb),
        |_| {},
    );
});
