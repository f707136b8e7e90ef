#![no_main]

use eupnea_fuzz::write;

// A NUL parts the manifest from the table of subjects. With no `/`, no pattern can leave the folder.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let bytes: Vec<_> = bytes
        .iter()
        .map(|&byte| if b"/\\".contains(&byte) { b'_' } else { byte })
        .collect();
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let manifest = write("study.yaml", parts.next().unwrap_or_default());
    write("subjects.csv", parts.next().unwrap_or_default());
    drop(eupnea_pipeline::Study::load(manifest));
});
