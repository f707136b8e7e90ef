#![no_main]

use eupnea_formats::Format;
use eupnea_fuzz::{read, write};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read(&write("x", bytes), Some(Format::Xlsx), |_| {}));
