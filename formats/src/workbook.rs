//! An Excel workbook. One sheet is written out as text, and then read as any other table is.

use std::fmt::Write;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};

use crate::calendar::DAY_S;
use crate::contained::contained;
use crate::error::InFile;
use crate::input::Input;
use crate::scratch::Scratch;
use crate::{Error, ErrorKind, Finding, ReadOptions, Recording, Result, limits, text};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// The shared texts of a workbook are held in memory, and so is each part that is not a sheet.
const MOST_PART_BYTES: usize = 256 << 20;
const SHEETS_FOLDER: &str = "xl/worksheets/";

type Workbook = Xlsx<BufReader<File>>;

pub(crate) fn recognise(path: &Path, head: &[u8]) -> bool {
    let archive = || zip::ZipArchive::new(File::open(path).ok()?).ok();
    let is_named = path
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("xlsx"));
    let has_workbook =
        || archive().is_some_and(|parts| parts.index_for_name("xl/workbook.xml").is_some());
    head.starts_with(ZIP_MAGIC) && (is_named || has_workbook())
}

/// The sheet that is named, or else the first that has columns of numbers.
pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    check_sizes(&input)?;
    contained("a workbook", || {
        let file = File::open(&input.path).in_file(&input.path)?;
        let mut workbook = Workbook::new(BufReader::new(file)).map_err(unreadable)?;
        let is_grid = |sheet: &&calamine::Sheet| sheet.typ == SheetType::WorkSheet;
        let grids = workbook.sheets_metadata().iter().filter(is_grid);
        let names: Vec<String> = grids.map(|sheet| sheet.name.clone()).collect();
        let mut failure = None;
        for name in wanted(&names, options)? {
            match open_sheet(&input, &mut workbook, name, options) {
                Ok(recording) => return Ok(noted(recording, name, &names, options)),
                // A sheet of notes or settings may come first.
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::UnknownFormat | ErrorKind::NeedsOption
                    ) =>
                {
                    let is_table = |error: &Error| error.kind() == ErrorKind::NeedsOption;
                    if !failure.as_ref().is_some_and(is_table) {
                        failure = Some(error.at("sheet", format!("`{name}`")));
                    }
                }
                Err(error) => return Err(error.at("sheet", format!("`{name}`"))),
            }
        }
        Err(failure.unwrap_or_else(|| unreadable("it has no sheets")))
    })
}

fn wanted<'a>(names: &'a [String], options: &ReadOptions) -> Result<Vec<&'a String>> {
    let Some(sheet) = &options.sheet else {
        return Ok(names.iter().collect());
    };
    let found = names
        .iter()
        .find(|name| name.to_lowercase() == sheet.to_lowercase());
    found.map(|name| vec![name]).ok_or_else(|| {
        let remedy = format!("set `sheet` (--sheet) to one of `{}`", names.join("`, `"));
        Error::new(
            ErrorKind::NeedsOption,
            format!("the workbook has no sheet `{sheet}`"),
            remedy,
        )
    })
}

/// A zip archive states what its parts unpack to, and its reader holds them to that.
fn check_sizes(input: &Input) -> Result<()> {
    let file = File::open(&input.path).in_file(&input.path)?;
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(unreadable)?;
    let mut unpacked: usize = 0;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(unreadable)?;
        let bytes = part.size() as usize;
        unpacked = unpacked.saturating_add(bytes);
        limits::within(
            "bytes, unpacked,",
            unpacked,
            limits::unpacked_bytes(input.len) as usize,
        )?;
        if !part.name_raw().starts_with(SHEETS_FOLDER.as_bytes()) {
            limits::within("bytes of shared text", bytes, MOST_PART_BYTES)?;
        }
    }
    Ok(())
}

fn open_sheet(
    input: &Input,
    workbook: &mut Workbook,
    name: &str,
    options: &ReadOptions,
) -> Result<Recording> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut text = Scratch::new(input);
    let mut line = String::new();
    let (mut row, mut column) = (0, 0);
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        let (own_row, own_column) = cell.get_position();
        limits::within("columns", own_column as usize, limits::CHANNELS)?;
        while row < own_row {
            line.push('\n');
            text.write(line.as_bytes())?;
            line.clear();
            (row, column) = (row + 1, 0);
        }
        if own_row < row || own_column < column {
            return Err(unreadable("its cells are out of order"));
        }
        line.extend(std::iter::repeat_n('\t', (own_column - column) as usize));
        column = own_column;
        write_cell(&mut line, cell.get_value(), options.decimal == Some(','));
        limits::within("bytes in a row", line.len(), limits::LINE_BYTES)?;
    }
    line.push('\n');
    text.write(line.as_bytes())?;
    text::open_sheet(text.finish()?, options)
}

/// `has_commas` is whether numbers that were typed as text have decimal commas, so that the others must too.
fn write_cell(line: &mut String, value: &DataRef, has_commas: bool) {
    let plain = |text: &str| text.replace(['\t', '\n', '\r'], " ").replace('"', "'");
    // Writing to a string cannot fail.
    let _ = match value {
        DataRef::Int(number) => write!(line, "{number}"),
        DataRef::Float(number) if has_commas => {
            line.write_str(&format!("{number:?}").replace('.', ","))
        }
        DataRef::Float(number) => write!(line, "{number:?}"),
        DataRef::Bool(truth) => write!(line, "{}", u8::from(*truth)),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            line.write_str(&plain(text))
        }
        DataRef::SharedString(text) => line.write_str(&plain(text)),
        DataRef::DateTime(moment) => write_moment(line, moment),
        DataRef::Error(error) => write!(line, "{error}"),
        DataRef::Empty => Ok(()),
    };
}

/// As a clock, to the microsecond, and with its date unless it is a length of time.
fn write_moment(line: &mut String, moment: &ExcelDateTime) -> std::fmt::Result {
    const DAY_US: i64 = DAY_S as i64 * 1_000_000;
    let mut time_us = (moment.as_f64() * DAY_US as f64).round() as i64;
    if !moment.is_duration() && time_us >= DAY_US {
        let (year, month, day, hour, ..) = moment.to_ymd_hms_milli();
        write!(line, "{year:04}-{month:02}-{day:02} ")?;
        time_us %= DAY_US;
        // The date is rounded to milliseconds, which may have carried it past midnight.
        if hour == 0 && time_us > DAY_US / 2 {
            time_us = 0;
        }
    }
    let seconds = time_us / 1_000_000;
    let (hours, minutes) = (seconds / 3600, seconds / 60 % 60);
    write!(
        line,
        "{hours}:{minutes:02}:{:02}.{:06}",
        seconds % 60,
        time_us % 1_000_000
    )
}

fn noted(
    mut recording: Recording,
    name: &str,
    names: &[String],
    options: &ReadOptions,
) -> Recording {
    recording
        .findings
        .retain(|finding| !["separator", "decimal mark"].contains(&finding.topic));
    recording.findings.insert(0, Finding::new("sheet", name));
    if names.len() > 1 && options.sheet.is_none() {
        recording.warnings.push(format!(
            "of the workbook's {} sheets, `{name}` was read; to choose, set `sheet` (--sheet)",
            names.len()
        ));
    }
    recording
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    let cause = format!("it cannot be read as a workbook ({cause})");
    Error::new(
        ErrorKind::Damaged,
        cause,
        "save it again, with no password, or as CSV",
    )
}
