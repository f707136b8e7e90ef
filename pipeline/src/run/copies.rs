//! Files that have one content under two names, and are pooled with each other.

use std::collections::HashMap;

use super::analysed::Analysed;
use crate::plan::Job;

/// A warning for each copy. The plan has already warned of two spellings of one path.
pub(super) fn warnings(listed: &[(&Job, &Analysed)]) -> Vec<String> {
    let mut first_with = HashMap::new();
    let mut warnings = Vec::new();
    for &(job, found) in listed {
        let Some(file) = found.hashes.first().filter(|_| found.failure.is_none()) else {
            continue;
        };
        let pool = (
            &job.subject,
            &job.condition,
            &job.factors,
            &job.setup_name,
            &file.hash,
        );
        let first: &Job = first_with.entry(pool).or_insert(job);
        let place = |job: &Job| job.file.path.canonicalize().ok();
        if first.id != job.id && place(first) != place(job) {
            warnings.push(format!(
                "`{}` is a copy of `{}`, and both count for subject `{}`; remove one",
                job.file.name, first.file.name, job.subject
            ));
        }
    }
    warnings
}
