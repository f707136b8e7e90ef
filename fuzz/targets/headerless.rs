#![no_main]

use eupnea_formats::{Format, Sample};
use eupnea_fuzz::{read, write};

const FORMATS: [Option<Format>; 5] = [
    None,
    Some(Format::Asyst),
    Some(Format::IlsIeee),
    Some(Format::Raw),
    Some(Format::Text),
];
const SAMPLES: [Sample; 5] = [
    Sample::U8,
    Sample::I16le,
    Sample::I24be,
    Sample::F32le,
    Sample::U64be,
];

// The first three bytes choose the options.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&[choice, channels, skip], bytes)) = bytes.split_first_chunk() else {
        return;
    };
    let choice = usize::from(choice);
    let format = FORMATS[choice % FORMATS.len()];
    let sample = SAMPLES[choice / FORMATS.len() % SAMPLES.len()];
    read(&write("x", bytes), format, |options| {
        options.sample = Some(sample);
        options.channel_count = Some(channels.into());
        options.skip_bytes = Some(skip.into());
    });
});
