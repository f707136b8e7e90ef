//! Running a study: each recording through the cache, then the tables, published in one step.

mod analysed;
mod assemble;
mod baseline;
mod batch;
mod cache;
mod calibrate;
mod copies;
mod covariates;
mod destination;
mod first_pass;
mod hashes;
mod in_memory;
mod local;
mod maximum;
mod provenance;
mod review;
mod sbatch;
mod slurm;
mod study_units;
mod summaries;

pub use self::analysed::Analysed;
pub(crate) use self::hashes::HashedFile;
pub use self::in_memory::Results;
pub use self::local::{Run, RunOptions};
pub use self::review::Review;
pub use self::sbatch::Slurm;

/// The columns that a run adds to those of the analyses, with no rows, for the reference page.
#[cfg(test)]
pub(crate) fn columns() -> Vec<crate::table::Table> {
    let mut tables = calibrate::declared();
    tables.extend([
        summaries::pooled_columns(&[]),
        analysed::recording_columns(&[]),
        baseline::note(&[]),
        crate::table::dictionary(&[]),
    ]);
    tables
}
