//! Timing, and the rows that the benchmarks print.

use std::path::{Path, PathBuf};
use std::time::Instant;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The fastest of at least three runs, and of as many as fit in a second.
pub(crate) fn fastest_s<T>(mut work: impl FnMut() -> T) -> f64 {
    let began = Instant::now();
    let timed = |_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..)
        .take_while(|&run| run < 3 || began.elapsed().as_secs() < 1)
        .map(timed)
        .fold(f64::INFINITY, f64::min)
}

pub(crate) fn row(what: &str, figure: f64, unit: &str, target: &str) {
    println!("{what:52} {figure:9.1} {unit:6} {target}");
}

/// The CODAS file that `EUPNEA_BENCH_FILE` names, or else a synthetic one: four minutes of the neonatal rig's seven channels.
pub(crate) fn neonatal_file(scratch: &Path) -> PathBuf {
    std::env::var_os("EUPNEA_BENCH_FILE")
        .map(PathBuf::from)
        .unwrap_or_else(|| {
            std::fs::write(
                scratch.join("baby.wdq"),
                eupnea_studies::neonatal_codas(240.0, 1),
            )
            .unwrap();
            scratch.join("baby.wdq")
        })
}
