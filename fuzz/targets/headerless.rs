#![no_main]

use eupnea_formats::{Format, Sample};
use eupnea_fuzz::{read, write};

// The first three bytes choose the options.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(([format, count, skip], bytes)) = bytes.split_first_chunk() else {
        return;
    };
    let formats = [
        None,
        Some(Format::Asyst),
        Some(Format::IlsIeee),
        Some(Format::Raw),
        Some(Format::Text),
    ];
    read(
        &write("x", bytes),
        formats[usize::from(*format) % 5],
        |options| {
            options.sample = Some(
                [
                    Sample::U8,
                    Sample::I16le,
                    Sample::I24be,
                    Sample::F32le,
                    Sample::U64be,
                ][usize::from(format / 5) % 5],
            );
            (options.channel_count, options.skip_bytes) =
                (Some(usize::from(*count)), Some(u64::from(*skip)));
        },
    );
});
