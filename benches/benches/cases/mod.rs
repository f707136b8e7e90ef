//! The cases of the `scale` benchmark, and what they share.

pub(crate) mod record;
pub(crate) mod studies;
pub(crate) mod viewer;

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::report::{megabytes, neonatal_file, row};

const MANIFEST: &str = "study.yaml";
const LONG_FILE: &str = "long.wdq";
const NEONATAL_STUDY: &str = "\
version: 1
population: neonate
recordings: [{files: '{subject}.wdq'}]
setups:
  rig:
    channels: {flow: {}, pes: {}, pao: {}, ribcage: {}, abdomen: {}, diaphragm: {}, ecg: {}}
    analyses:
      breaths: {flow: flow}
      mechanics: {pes: pes, pao: pao}
      chest_wall: {ribcage: ribcage, abdomen: abdomen}
      beats: {ecg: ecg}
      emg: {channels: [diaphragm], ecg: ecg}
";
/// The neonatal file is four minutes long.
const REPEATS_IN_A_DAY: u32 = 360;

const CODAS_HEADER_BYTES: usize = 1156;
/// Where a CODAS header says how many bytes of samples follow it.
const CODAS_SAMPLE_BYTES_AT: usize = 8;

/// Writes the manifest, and one recording of the neonatal file's samples so many times over.
fn write_neonatal_study(scratch: &Path, repeats: u32) {
    let source = tempfile::tempdir().unwrap();
    let mut short = fs::read(neonatal_file(source.path())).unwrap();
    let (header, rest) = short.split_at_mut(CODAS_HEADER_BYTES);
    let size_field: &mut [u8; 4] = header[CODAS_SAMPLE_BYTES_AT..].first_chunk_mut().unwrap();
    let sample_bytes = u32::from_le_bytes(*size_field);
    *size_field = (sample_bytes * repeats).to_le_bytes();
    let (samples, trailer) = rest.split_at(sample_bytes as usize);

    let mut long = File::create(scratch.join(LONG_FILE)).unwrap();
    long.write_all(header).unwrap();
    for _ in 0..repeats {
        long.write_all(samples).unwrap();
    }
    long.write_all(trailer).unwrap();
    fs::write(scratch.join(MANIFEST), NEONATAL_STUDY).unwrap();
}

fn peak_memory_row(target: &str) {
    if let Some(bytes) = peak_memory_bytes() {
        row("  peak memory", megabytes(bytes), "MB", target);
    }
}

/// Only Linux tells it this simply.
fn peak_memory_bytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = peak.trim_end_matches("kB").trim().parse().ok()?;
    Some(1024 * kibibytes)
}
