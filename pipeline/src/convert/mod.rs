//! Files and whole folder trees to the store.

mod index;
mod sources;

use std::path::{Path, PathBuf};

use eupnea_formats::store::{self, Source};
use eupnea_formats::{Format, ReadOptions};

use self::sources::Found;
use crate::error::{Error, Result, contained};
use crate::run::Progress;
use crate::run::recordings::one_a_thread;

/// What became of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fate {
    /// It was written, read back and compared.
    Converted,
    /// Its folder holds its hash already.
    Skipped,
    /// It is part of another recording, such as a WFDB record's signal file.
    Part,
    /// It could not be converted.
    Failed,
}

/// One file of a conversion.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Converted {
    /// The file.
    pub source: PathBuf,
    /// Its place in its tree, which is its folder in the store.
    pub recording: String,
    /// What became of it.
    pub fate: Fate,
    /// Why it failed, or its warnings.
    pub messages: Vec<String>,
    format: Option<Format>,
    hash: Option<String>,
}

/// Converts `sources` into the store `out`, and brings its `index.parquet` up to date. A file that fails does not stop the others.
///
/// `read` applies to the files that need it: in a tree, a file with a header of its own is read by that.
pub fn convert(
    sources: &[PathBuf],
    out: &Path,
    read: &ReadOptions,
    progress: Progress,
) -> Result<Vec<Converted>> {
    let found = sources::find(sources, out)?;
    let mut index = index::Index::open(out)?;
    let convert = |found: &Found| {
        let (source, recording) = (found.path.clone(), found.place.clone());
        let mut done = Converted {
            source,
            recording,
            fate: Fate::Failed,
            messages: Vec::new(),
            format: None,
            hash: None,
        };
        match contained(|| {
            convert_one(
                found,
                out,
                read,
                found.in_tree || sources.len() > 1,
                &mut done,
            )
        }) {
            Ok(fate) => done.fate = fate,
            Err(error) => done.messages = vec![error.to_string()],
        }
        done
    };
    let all = one_a_thread(&found, progress, convert);
    index.update(&all).map(|()| all)
}

fn convert_one(
    found: &Found,
    out: &Path,
    read: &ReadOptions,
    among_others: bool,
    done: &mut Converted,
) -> Result<Fate> {
    if let Some(problem) = &found.problem {
        return Err(Error::new(problem));
    }
    if let Some(owner) = &found.part_of {
        done.messages.push(format!("it is part of {owner}"));
        return Ok(Fate::Part);
    }
    let own = |error: eupnea_formats::Error| {
        if error.file() == Some(&found.path) {
            Error::new(error.without_file())
        } else {
            error.into()
        }
    };
    let (mut read, folder) = (read.clone(), out.join(&found.place));
    // An ILS-IEEE file may carry the ILS magic, so that one choice is the user's.
    let shown = eupnea_formats::detect(&found.path).map_err(own)?;
    if among_others
        && shown.is_some()
        && (shown, read.format) != (Some(Format::Ils), Some(Format::IlsIeee))
    {
        read.format = shown;
    }
    let source = Source::of(&found.path, &read).map_err(own)?;
    done.hash = Some(source.hash.clone());
    if folder.exists() {
        let stored = store::source(&folder).filter(|stored| stored.hash == source.hash);
        let taken = |cause| {
            Error::new(format!(
                "{} {cause}; remove it, or choose another --out",
                folder.display()
            ))
        };
        let stored = stored.ok_or_else(|| taken("holds something else"))?;
        let kept = eupnea_formats::open(&folder)?;
        (done.format, done.messages) = (stored.read.format.or(shown), kept.warnings().to_vec());
        let differs = stored.read != read
            && eupnea_formats::open_with(&found.path, &read).is_ok_and(|fresh| {
                fresh.channels() != kept.channels() || !same_start(&fresh, &kept)
            });
        return if differs {
            Err(taken("holds this file, read with other options"))
        } else {
            Ok(Fate::Skipped)
        };
    }
    let recording = eupnea_formats::open_with(&found.path, &read).map_err(own)?;
    done.format = Some(recording.format());
    done.messages = [
        recording.warnings(),
        &recording.checksum_warnings().map_err(own)?,
    ]
    .concat();
    store::write(&recording, &folder, Some(source)).map_err(own)?;
    Ok(Fate::Converted)
}

/// Whether the first samples agree, which shows a change of sample type or byte order.
fn same_start(a: &eupnea_formats::Recording, b: &eupnea_formats::Recording) -> bool {
    let count = a
        .channels()
        .first()
        .map_or(0, |channel| channel.samples.min(4096));
    let bits = |recording: &eupnea_formats::Recording| {
        recording
            .read(0, 0..count)
            .ok()
            .map(|values| format!("{values:?}"))
    };
    bits(a) == bits(b)
}
