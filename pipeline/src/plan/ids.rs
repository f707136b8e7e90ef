//! Recording ids: unique, safe as file names, and free of the list's order and the study's folder.

use std::collections::HashMap;
use std::path::Path;

use super::Job;

const LONGEST_CHARS: usize = 60;

fn slug(text: &str) -> String {
    let safe = text.chars().map(|c| {
        if c.is_alphanumeric() || "-_.".contains(c) {
            c
        } else {
            '_'
        }
    });
    let slug: String = safe.take(LONGEST_CHARS).collect();
    let slug = slug.trim_end_matches('.');
    let device = slug.split('.').next().unwrap_or_default().to_lowercase();
    let numbered = |name| {
        device
            .strip_prefix(name)
            .is_some_and(|rest: &str| rest.len() == 1 && rest.parse::<u8>().is_ok())
    };
    // Windows keeps these names for devices.
    let reserved =
        ["con", "prn", "aux", "nul", ""].contains(&&*device) || numbered("com") || numbered("lpt");
    if reserved || slug.starts_with('-') {
        format!("_{slug}")
    } else {
        slug.to_owned()
    }
}

/// The subject and the condition, then with the file's stem, and last with a hash of the entry.
fn candidate(job: &Job, level: usize) -> String {
    let base = slug(
        &[Some(&job.subject), job.condition.as_ref()]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join("-"),
    );
    match level {
        0 => base,
        1 => slug(&format!(
            "{base}-{}",
            Path::new(&job.file.name)
                .file_stem()
                .unwrap_or_default()
                .display()
        )),
        _ => {
            // An absolute path is the same wherever the study lies.
            let outside =
                (level > 2 && job.file.path.has_root()).then(|| job.file.path.to_string_lossy());
            let identity = serde_json::json!([
                job.file.name,
                outside,
                job.subject,
                job.condition,
                job.setup_name,
                job.segments
            ]);
            format!(
                "{base}-{}",
                &blake3::hash(identity.to_string().as_bytes()).to_hex()[..8]
            )
        }
    }
}

/// The jobs that share their id with another, on a disk that ignores case.
fn clashing(jobs: &[Job]) -> Vec<usize> {
    let mut counts = HashMap::new();
    jobs.iter()
        .for_each(|job| *counts.entry(job.id.to_lowercase()).or_insert(0) += 1);
    (0..jobs.len())
        .filter(|&index| counts[&jobs[index].id.to_lowercase()] > 1)
        .collect()
}

/// Gives an id to each job that has none, and returns the jobs whose ids will not do, with the cause.
pub(super) fn assign(jobs: &mut [Job]) -> Vec<(usize, String)> {
    let stated: Vec<_> = jobs.iter().map(|job| !job.id.is_empty()).collect();
    let mut open: Vec<_> = (0..jobs.len()).collect();
    for level in 0..4 {
        open.iter()
            .filter(|&&index| !stated[index])
            .for_each(|&index| jobs[index].id = candidate(&jobs[index], level));
        open = clashing(jobs);
    }
    let cause = |index: usize| match stated[index] {
        true => format!("two recordings have the id `{}`", jobs[index].id),
        false => format!(
            "`{}` is listed twice in the same way",
            jobs[index].file.name
        ),
    };
    let unsafe_ids =
        (0..jobs.len()).filter(|&index| stated[index] && slug(&jobs[index].id) != jobs[index].id);
    let unsafe_ids = unsafe_ids.map(|index| {
        (
            index,
            format!("`{}` is not safe as a file name", jobs[index].id),
        )
    });
    open.into_iter()
        .map(|index| (index, cause(index)))
        .chain(unsafe_ids)
        .collect()
}
