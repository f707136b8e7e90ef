//! Recording ids: unique, safe as file names, and free of the list's order and the study's folder.
//!
//! Edits and golden tables name recordings by id, so the way in which one is made must not change.

use std::collections::HashMap;
use std::path::Path;

use eupnea_formats::store::is_device_name;

use super::factors::Factors;
use super::job::Job;

const LONGEST_CHARS: usize = 60;
const HASH_DIGITS: usize = 8;

/// What an id has after the subject, the condition and the other factors.
#[derive(Clone, Copy)]
enum Suffix {
    Nothing,
    FileStem,
    /// A hash of the file's name and of the entry.
    Hash,
    /// That hash with the file's path in it too, if the path is absolute.
    HashWithPath,
}

/// Each is tried for the ids that still clash after the one before.
const SUFFIXES: [Suffix; 4] = [
    Suffix::Nothing,
    Suffix::FileStem,
    Suffix::Hash,
    Suffix::HashWithPath,
];

/// A job whose id will not do.
pub(super) struct BadId {
    pub job_index: usize,
    pub cause: String,
}

/// Gives an id to each job that has none, and returns the ids that will not do.
pub(super) fn assign(jobs: &mut [Job], factors: &Factors) -> Vec<BadId> {
    let is_stated: Vec<bool> = jobs.iter().map(|job| !job.id.is_empty()).collect();
    let mut unsettled: Vec<usize> = (0..jobs.len()).collect();
    for suffix in SUFFIXES {
        for &index in &unsettled {
            if !is_stated[index] {
                jobs[index].id = candidate(&jobs[index], factors, suffix);
            }
        }
        unsettled = clashing(jobs);
        if unsettled.is_empty() {
            break;
        }
    }

    let mut bad = Vec::new();
    for job_index in unsettled {
        let job = &jobs[job_index];
        let cause = if is_stated[job_index] {
            format!("two recordings have the id `{}`", job.id)
        } else {
            format!("`{}` is listed twice in the same way", job.file.name)
        };
        bad.push(BadId { job_index, cause });
    }
    for (job_index, job) in jobs.iter().enumerate() {
        if is_stated[job_index] && slug(&job.id) != job.id {
            let cause = format!("`{}` is not safe as a file name", job.id);
            bad.push(BadId { job_index, cause });
        }
    }
    bad
}

/// The indices of the jobs that share their id with another, on a disk that ignores case.
fn clashing(jobs: &[Job]) -> Vec<usize> {
    let ids: Vec<String> = jobs.iter().map(|job| job.id.to_lowercase()).collect();
    let mut counts: HashMap<&str, usize> = HashMap::new();
    for id in &ids {
        *counts.entry(id.as_str()).or_default() += 1;
    }
    (0..ids.len())
        .filter(|&index| counts[ids[index].as_str()] > 1)
        .collect()
}

fn candidate(job: &Job, factors: &Factors, suffix: Suffix) -> String {
    let mut words = vec![job.subject.as_str()];
    words.extend(job.condition.as_deref());
    words.extend(factors.others().filter_map(|name| job.level(name)));
    let base = slug(&words.join("-"));
    match suffix {
        Suffix::Nothing => base,
        Suffix::FileStem => {
            let stem = Path::new(&job.file.name).file_stem().unwrap_or_default();
            slug(&format!("{base}-{}", stem.display()))
        }
        Suffix::Hash => format!("{base}-{}", hash(job, None)),
        Suffix::HashWithPath => {
            // An absolute path is the same wherever the study lies.
            let absolute = Some(job.file.path.as_path()).filter(|path| path.has_root());
            format!("{base}-{}", hash(job, absolute))
        }
    }
}

fn hash(job: &Job, path: Option<&Path>) -> String {
    let path = path.map(Path::to_string_lossy);
    let entry = serde_json::json!([
        job.file.name,
        path,
        job.subject,
        job.condition,
        job.setup_name,
        job.segments
    ]);
    let digits = blake3::hash(entry.to_string().as_bytes()).to_hex();
    digits[..HASH_DIGITS].to_owned()
}

/// The text as a name that a file can have on any system.
fn slug(text: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "-_.".contains(c);
    let safe: String = text
        .chars()
        .map(|c| if is_safe(c) { c } else { '_' })
        .take(LONGEST_CHARS)
        .collect();
    // Windows drops the dots at the end of a name.
    let safe = safe.trim_end_matches('.');
    let before_dot = safe.split('.').next().unwrap_or_default();
    let is_like_an_option = safe.starts_with('-');
    if before_dot.is_empty() || is_device_name(before_dot) || is_like_an_option {
        format!("_{safe}")
    } else {
        safe.to_owned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slug_is_safe_as_a_file_name() {
        assert_eq!(slug("Zoë/rest 1."), "Zoë_rest_1");
        assert_eq!(slug("NUL.a"), "_NUL.a");
        assert_eq!(slug("com1"), "_com1");
        assert_eq!(slug("com12"), "com12");
        assert_eq!(slug(".."), "_");
        assert_eq!(slug("-a"), "_-a");
    }
}
