//! What a recording's files held when they were read.

use std::time::SystemTime;

use serde::Serialize;

use crate::error::Result;
use crate::input::Input;
use crate::plan::Job;

/// A file that was read, and the BLAKE3 hash of its content.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct HashedFile {
    #[serde(rename = "file")]
    pub name: String,
    pub hash: String,
}

/// Each of a job's files, its own first.
pub(super) fn hashes(job: &Job) -> Result<Vec<HashedFile>> {
    if job.held.is_some() {
        return Ok(Vec::new());
    }
    let hashed = |input: &Input, hash| HashedFile {
        name: input.name.clone(),
        hash,
    };
    let own =
        eupnea_formats::content_hash(&job.file.path).map_err(|error| job.file.error(&error))?;
    let mut all = vec![hashed(&job.file, own)];
    for other in job.inputs().skip(1) {
        // A second file that cannot be read fails later, if it is needed.
        let hash = eupnea_formats::content_hash(&other.path).unwrap_or_default();
        all.push(hashed(other, hash));
    }
    Ok(all)
}

/// What shows cheaply that a file has been written to.
#[derive(PartialEq)]
pub(super) struct Stamp {
    bytes: u64,
    modified: SystemTime,
}

pub(super) fn stamps(job: &Job) -> Vec<Option<Stamp>> {
    let stamp = |input: &Input| {
        let file = input.path.metadata().ok()?;
        Some(Stamp {
            bytes: file.len(),
            modified: file.modified().ok()?,
        })
    };
    job.inputs().map(stamp).collect()
}
