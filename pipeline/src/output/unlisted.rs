//! Knowing our files by their content, in a folder that has no ledger. eupnea 0.1.0 kept none.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde::Deserialize;

use super::ownership::is_plain_file;
use super::{PROVENANCE, REPORT, SIGNALS, WORKBOOK, table_files};

/// In the schema of every table that eupnea writes.
const TABLE_KEY: &str = "eupnea_results_version";
/// In the last lines of a report.
const REPORT_MARK: &str = "<code>run.json</code> has every setting and input hash";
/// An empty file that 0.1.0 put among its signals.
const SIGNALS_MARK: &str = "signals/.eupnea";

/// Enough of a file to hold each of the marks below.
const START_BYTES: u64 = 256;
const SAV_START: &[u8] = b"$FL2@(#) SPSS DATA FILE eupnea";
/// No label and no time. Stata itself always gives the time.
const DTA_MARK: &[u8] = b"<label>\0\0</label><timestamp>\0</timestamp>";
/// The header of a streamed ZIP entry that is dated 1980. Excel and LibreOffice start otherwise.
const XLSX_START: &[u8] =
    b"PK\x03\x04\x14\0\x08\0\x08\0\0\0!\0\0\0\0\0\0\0\0\0\0\0\0\0\x13\0\0\0[Content_Types].xml";

/// As much of `run.json` as shows that a run wrote it, and what else that run wrote.
#[derive(Deserialize)]
pub(super) struct Provenance {
    eupnea_version: String,
    save_signals: bool,
    recordings: Vec<Listed>,
}

#[derive(Deserialize)]
struct Listed {
    id: String,
}

impl Provenance {
    /// `None` if the folder has no `run.json` of ours.
    pub(super) fn read(folder: &Path) -> Option<Self> {
        if !is_plain_file(folder, PROVENANCE) {
            return None;
        }
        serde_json::from_slice(&fs::read(folder.join(PROVENANCE)).ok()?).ok()
    }

    /// Whether it is of the release that neither writes a ledger nor brings one up to date.
    pub(super) fn ignores_ledger(&self) -> bool {
        self.eupnea_version == "0.1.0"
    }
}

/// Whether eupnea wrote this Parquet file. pyarrow keeps the key when it rewrites a table, so the writer counts too.
pub(crate) fn is_our_table(path: &Path) -> bool {
    let opened = File::open(path).ok();
    let Some(table) = opened.and_then(|file| ParquetRecordBatchReaderBuilder::try_new(file).ok())
    else {
        return false;
    };
    let writer = table.metadata().file_metadata().created_by();
    table.schema().metadata().contains_key(TABLE_KEY)
        && writer.is_some_and(|writer| writer.starts_with("parquet-rs"))
}

/// The files in `folder` that belong to the run that `provenance` describes.
pub(super) fn results(folder: &Path, provenance: &Provenance) -> Vec<String> {
    let mut ours: Vec<String> = table_files("parquet")
        .filter(|name| is_plain_file(folder, name) && is_our_table(&folder.join(name)))
        .collect();
    if Provenance::read(folder).is_some() {
        ours.push(PROVENANCE.to_owned());
    }
    if has_our_report(folder) {
        ours.push(REPORT.to_owned());
    }
    if provenance.save_signals {
        ours.push(SIGNALS_MARK.to_owned());
        for recording in &provenance.recordings {
            ours.extend(signal_files(folder, &recording.id));
        }
    }
    ours
}

fn has_our_report(folder: &Path) -> bool {
    is_plain_file(folder, REPORT)
        && fs::read_to_string(folder.join(REPORT)).is_ok_and(|page| page.contains(REPORT_MARK))
}

/// The files that one recording's stored signals list as their own.
fn signal_files(folder: &Path, id: &str) -> Vec<String> {
    let stored = folder.join(SIGNALS).join(id);
    if !stored.is_dir() {
        return Vec::new();
    }
    let files = eupnea_formats::companions(&stored);
    let names = files.iter().filter_map(|file| file.file_name());
    names
        .map(|name| format!("{SIGNALS}/{id}/{}", name.display()))
        .collect()
}

/// The files in `folder` that `export` wrote, in any format.
pub(super) fn exports(folder: &Path) -> Vec<String> {
    let start = |name: &str| start_of(folder, name);
    let has_dta_mark = |name: &str| {
        let start = start(name);
        start.windows(DTA_MARK.len()).any(|part| part == DTA_MARK)
    };
    let mut ours = csv_exports(folder);
    ours.extend(table_files("sav").filter(|name| start(name).starts_with(SAV_START)));
    ours.extend(table_files("dta").filter(|name| has_dta_mark(name)));
    if start(WORKBOOK).starts_with(XLSX_START) {
        ours.push(WORKBOOK.to_owned());
    }
    ours
}

/// It is empty if there is no such plain file, or if that cannot be read.
fn start_of(folder: &Path, name: &str) -> Vec<u8> {
    let mut start = Vec::new();
    if is_plain_file(folder, name)
        && let Ok(file) = File::open(folder.join(name))
    {
        drop(file.take(START_BYTES).read_to_end(&mut start));
    }
    start
}

fn open_csv(folder: &Path, name: &str) -> Option<csv::Reader<File>> {
    if !is_plain_file(folder, name) {
        return None;
    }
    csv::Reader::from_path(folder.join(name)).ok()
}

/// A table is ours if it has just the columns that `columns.csv` gives it.
///
/// One that is left from an earlier export is not described there, and is known by its first columns.
fn csv_exports(folder: &Path) -> Vec<String> {
    let described = described_headers(folder);
    // Every export has a `columns.csv` that describes its subjects.
    if !described.contains_key("subjects.csv") {
        return Vec::new();
    }
    let is_ours = |name: &String| {
        let header = open_csv(folder, name).and_then(|mut file| file.headers().ok().cloned());
        let Some(header) = header else {
            return false;
        };
        match described.get(name) {
            Some(columns) => header == *columns,
            None => header.iter().take(3).eq(first_columns(name)),
        }
    };
    table_files("csv").filter(is_ours).collect()
}

/// The header that `columns.csv` gives each exported file, by the file's name.
fn described_headers(folder: &Path) -> HashMap<String, csv::StringRecord> {
    let mut headers = HashMap::<String, csv::StringRecord>::new();
    let Some(dictionary) = open_csv(folder, "columns.csv") else {
        return headers;
    };
    for row in dictionary.into_records().map_while(Result::ok) {
        if let (Some(table), Some(column)) = (row.get(0), row.get(1)) {
            let header = headers.entry(format!("{table}.csv")).or_default();
            header.push_field(column);
        }
    }
    headers
}

fn first_columns(name: &str) -> [&'static str; 3] {
    match name {
        "columns.csv" => ["table", "column", "unit"],
        "calibrations.csv" => ["subject", "setup", "model"],
        _ => ["subject", "condition", "recording"],
    }
}
