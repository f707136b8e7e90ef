//! Files that are recognised and not read, with what to do in their place.

use std::path::Path;

use crate::{Error, ErrorKind, Result};

const HDF5_MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
/// Where MATLAB's header has its version, and how version 7.3 writes it in each byte order.
const MAT_VERSION_AT: usize = 124;
const MAT_73_ENDINGS: [&[u8]; 2] = [b"\x00\x02IM", b"\x02\x00MI"];

/// The remedy for a file that holds no samples in any form.
const NAME_THE_SAMPLES: &str = "name the file that has the samples";

enum Sign {
    Start(&'static [u8]),
    Extensions(&'static [&'static str]),
    Matlab73,
}

struct Unread {
    sign: Sign,
    what: &'static str,
    remedy: &'static str,
}

const fn unread(sign: Sign, what: &'static str, remedy: &'static str) -> Unread {
    Unread { sign, what, remedy }
}

/// These come before every reader, since some would pass for text or for a format with no magic.
const FIRST: [Unread; 5] = [
    unread(
        Sign::Matlab73,
        "a MATLAB file of version 7.3, which is not read",
        "load it in MATLAB, and save it again with -v7",
    ),
    unread(
        Sign::Extensions(&["adicht", "adidat", "adiset"]),
        "LabChart's own format, which has no public description",
        "export it from LabChart as MATLAB or as LabChart text",
    ),
    unread(
        Sign::Start(b"TDSh"),
        "the index of a TDMS file, and has no samples",
        "name the .tdms file",
    ),
    unread(
        Sign::Extensions(&["vmrk"]),
        "the markers of a BrainVision recording",
        "name its header, the .vhdr file",
    ),
    unread(
        Sign::Extensions(&[
            "json", "xml", "yaml", "yml", "toml", "ini", "info", "md", "html",
        ]),
        "a description or a note, and no recording",
        NAME_THE_SAMPLES,
    ),
];

/// These are tried when no reader knows the file.
const LAST: [Unread; 11] = [
    unread(
        Sign::Start(b"S64"),
        "a 64-bit Spike2 file, which is not read",
        "export it from Spike2 as a 32-bit .smr file, or as MATLAB",
    ),
    unread(
        Sign::Extensions(&["xls", "xlsb", "ods", "numbers"]),
        "a workbook of a kind that is not read",
        "save it as .xlsx or as CSV",
    ),
    unread(
        Sign::Start(b"\xd0\xcf\x11\xe0"),
        "an old Office document, or a workbook with a password",
        "save it as .xlsx with no password, or as CSV",
    ),
    unread(
        Sign::Start(HDF5_MAGIC),
        "an HDF5 file, which is not read",
        "export its signals as EDF, Parquet or text",
    ),
    unread(
        Sign::Start(b"GDF "),
        "a GDF file, which is not read",
        "export it as EDF",
    ),
    unread(
        Sign::Start(b"fLaC"),
        "FLAC sound, which is read only as part of a WFDB record",
        "convert it to WAV",
    ),
    unread(
        Sign::Extensions(&["mp3", "m4a", "ogg", "aac", "wma"]),
        "compressed sound, which is not read",
        "convert it to WAV",
    ),
    unread(
        Sign::Start(b"PK\x03\x04"),
        "a zip archive or an Office document",
        "unpack it, and name the recording",
    ),
    unread(
        Sign::Start(b"\x1f\x8b"),
        "compressed with gzip, and is not text",
        "unpack it first",
    ),
    unread(
        Sign::Start(b"%PDF"),
        "a PDF document, and no recording",
        NAME_THE_SAMPLES,
    ),
    unread(
        Sign::Extensions(&["png", "jpg", "jpeg", "gif", "bmp"]),
        "a picture, and no recording",
        NAME_THE_SAMPLES,
    ),
];

impl Unread {
    fn matches(&self, path: &Path, head: &[u8]) -> bool {
        match self.sign {
            Sign::Start(magic) => head.starts_with(magic),
            Sign::Extensions(all) => {
                let own = path.extension().unwrap_or_default();
                all.iter()
                    .any(|extension| own.eq_ignore_ascii_case(extension))
            }
            Sign::Matlab73 => {
                let ending = head.get(MAT_VERSION_AT..).unwrap_or_default();
                head.starts_with(b"MATLAB")
                    && MAT_73_ENDINGS.iter().any(|own| ending.starts_with(own))
            }
        }
    }

    fn error(&self) -> Error {
        let cause = format!("this is {}", self.what);
        if self.remedy == NAME_THE_SAMPLES {
            return Error::no_recording(cause, self.remedy);
        }
        Error::new(ErrorKind::UnknownFormat, cause, self.remedy)
    }
}

/// Fails for a file that no reader may take.
pub(crate) fn refuse(path: &Path, head: &[u8]) -> Result<()> {
    let found = FIRST.iter().find(|unread| unread.matches(path, head));
    found.map_or(Ok(()), |unread| Err(unread.error()))
}

/// The error for a file that no reader took.
pub(crate) fn explain(path: &Path, head: &[u8]) -> Error {
    if let Some(unread) = FIRST
        .iter()
        .chain(&LAST)
        .find(|unread| unread.matches(path, head))
    {
        return unread.error();
    }
    if crate::wfdb::is_beside_a_header(path) && crate::is_annotations(path) {
        let remedy = "name the record's .hea file, and give this one under `labels` or `segments`";
        return Error::no_recording("this is a file of WFDB annotations", remedy);
    }
    let remedy = "if it has no header, set `format` (--format) to asyst, raw or ils-ieee";
    Error::new(
        ErrorKind::UnknownFormat,
        "the content does not show its format",
        remedy,
    )
}
