//! Jobs that read one file for one row of `subjects`.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::PathBuf;

use super::job::Job;
use super::paths;
use super::warnings::first_few;

/// Each group of two or more jobs that have the same file, subject and levels.
///
/// The jobs must be in the study's order.
pub(super) fn groups(jobs: &[Job]) -> Vec<Vec<&Job>> {
    let mut groups = Vec::new();
    let pools = jobs.chunk_by(Job::pools_with);
    for pool in pools.filter(|pool| pool.len() > 1) {
        let mut by_file: BTreeMap<PathBuf, Vec<&Job>> = BTreeMap::new();
        for job in pool {
            let file = paths::identity(&job.file.path);
            by_file.entry(file).or_default().push(job);
        }
        groups.extend(by_file.into_values().filter(|group| group.len() > 1));
    }
    groups
}

/// Removes each job that differs from another only in how its path is spelt, and warns of it.
///
/// One that has a stated id or edits is wanted for itself, and stays.
pub(super) fn remove(jobs: &mut Vec<Job>, stated_ids: &HashSet<String>) -> Vec<String> {
    let mut removed = HashSet::new();
    let mut warnings = Vec::new();
    for mut group in groups(jobs) {
        group.retain(|job| !stated_ids.contains(&job.id));
        // The first of each kind is kept, so those with edits go first.
        group.sort_by_key(|job| job.edits.is_empty());
        let mut first_of_kind: HashMap<String, &Job> = HashMap::new();
        for job in group {
            let kept = *first_of_kind.entry(as_listed(job)).or_insert(job);
            if kept.id != job.id && job.edits.is_empty() {
                removed.insert(job.id.clone());
                warnings.push(warning(kept, job));
            }
        }
    }
    jobs.retain(|job| !removed.contains(&job.id));
    first_few(warnings)
}

/// A text that is the same for two jobs of a group if the manifest asks the same of both.
fn as_listed(job: &Job) -> String {
    let Job {
        segments, exclude, ..
    } = job.without_edits();
    let others: Vec<PathBuf> = job
        .inputs()
        .skip(1)
        .map(|other| paths::identity(&other.path))
        .collect();
    format!(
        "{:?}",
        (
            &job.setup_name,
            &job.setup,
            segments,
            exclude,
            &job.include,
            &job.labels,
            others
        )
    )
}

fn warning(kept: &Job, removed: &Job) -> String {
    let other_name = if removed.file.name == kept.file.name {
        String::new()
    } else {
        format!(", also as `{}`", removed.file.name)
    };
    format!(
        "`{}` is listed twice in the same way{other_name}, and is counted once; \
         remove one entry, or narrow its pattern",
        kept.file.name
    )
}
