//! Timing, and the rows that the benchmarks print.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Work is timed at least this often, and for at least this long.
const FEWEST_RUNS: usize = 3;
const LEAST_TIME: Duration = Duration::from_secs(1);
const SYNTHETIC_DURATION_S: f64 = 240.0;
const SYNTHETIC_SEED: u64 = 1;

/// The time of the fastest of several runs.
pub(crate) fn fastest_s<T>(mut work: impl FnMut() -> T) -> f64 {
    let began = Instant::now();
    let mut fastest_s = f64::INFINITY;
    let mut runs = 0;
    while runs < FEWEST_RUNS || began.elapsed() < LEAST_TIME {
        let start = Instant::now();
        std::hint::black_box(work());
        fastest_s = fastest_s.min(start.elapsed().as_secs_f64());
        runs += 1;
    }
    fastest_s
}

pub(crate) fn row(what: &str, figure: f64, unit: &str, target: &str) {
    println!("{what:52} {figure:9.1} {unit:6} {target}");
}

pub(crate) fn time_row_ms(what: &str, time_s: f64, target: &str) {
    row(what, 1e3 * time_s, "ms", target);
}

pub(crate) fn megabytes(bytes: u64) -> f64 {
    bytes as f64 / 1e6
}

/// The CODAS file that `EUPNEA_BENCH_FILE` names, or else a synthetic one: four minutes of the
/// neonatal rig's seven channels.
pub(crate) fn neonatal_file(scratch: &Path) -> PathBuf {
    if let Some(named) = std::env::var_os("EUPNEA_BENCH_FILE") {
        return named.into();
    }
    let file = scratch.join("baby.wdq");
    let bytes = eupnea_studies::neonatal_codas(SYNTHETIC_DURATION_S, SYNTHETIC_SEED);
    std::fs::write(&file, bytes).unwrap();
    file
}
