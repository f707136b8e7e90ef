//! A log sheet, as an entry for each recording that it lists.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::covariates::is_code;
use super::extras::Extra;
use super::factors::{CONDITION, Factors};
use super::job::WHOLE_RECORDING;
use super::paths;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::manifest::{Edge, Entry, SegmentRule, SegmentSpec, Stretch};
use crate::sheet::{Numbers, Sheet, plain};
use crate::text::clock_s;

const FILE: &str = "file";

/// One recording of a log.
pub(super) struct Logged {
    /// The log's own entry, with what the rows say put over it.
    pub entry: Entry,
    /// Where its first row is.
    pub place: String,
    pub extras: Vec<Extra>,
}

pub(super) struct Log {
    pub recordings: Vec<Logged>,
    pub warnings: Vec<String>,
}

/// Reads the log that `entry` names. `folder` is the manifest's.
pub(super) fn read(file: &Input, entry: &Entry, factors: &Factors, folder: &Path) -> Result<Log> {
    let sheet = Sheet::read(&file.path, &file.name, &[FILE])?;
    let reader = Reader::new(&sheet, factors)?;
    let extras = reader.extra_columns()?;
    let mut recordings = Vec::new();
    for Rows { keys, rows } in reader.recordings()? {
        let mut entry = Entry {
            table: None,
            ..entry.clone()
        };
        for (key, value) in keys {
            let value = value.to_owned();
            match key {
                FILE => entry.file = Some(locate(value, &file.path, folder)),
                "subject" => entry.subject = Some(value),
                "setup" => entry.setup = Some(value),
                CONDITION => entry.condition = Some(value),
                factor => drop(entry.factors.insert(factor.to_owned(), value)),
            }
        }
        entry.segments.extend(reader.segments(&rows)?);
        recordings.push(Logged {
            entry,
            place: sheet.place_of_row(rows[0]),
            extras: extras
                .iter()
                .filter_map(|column| column.of(&sheet, &rows))
                .collect(),
        });
    }
    if recordings.is_empty() {
        return Err(Error::input(
            &file.name,
            "it lists no recording",
            "add a row for each under the header",
        ));
    }
    let named = |warning| format!("{}: {warning}", file.name);
    let mut warnings: Vec<_> = sheet.warning.iter().map(named).collect();
    warnings.extend(reader.missing_word_warning());
    Ok(Log {
        recordings,
        warnings,
    })
}

/// A file is looked for from the manifest's folder, and then from the log's.
fn locate(written: String, log: &Path, folder: &Path) -> String {
    let log_folder = log.parent().unwrap_or(folder);
    let from_log = log_folder
        .strip_prefix(folder)
        .unwrap_or(log_folder)
        .join(&written);
    let from_log = from_log.to_string_lossy().into_owned();
    let exists = |written: &str| paths::exists(&Input::new(folder, written).path);
    if !exists(&written) && exists(&from_log) {
        from_log
    } else {
        written
    }
}

/// What a row says of which recording it is, by the column's key.
type Keys<'a> = BTreeMap<&'a str, &'a str>;

/// The rows of one recording.
struct Rows<'a> {
    keys: Keys<'a>,
    rows: Vec<usize>,
}

struct Reader<'a> {
    sheet: &'a Sheet,
    /// Each column that tells recordings apart, by its key.
    key_columns: BTreeMap<&'a str, usize>,
    segment: Option<usize>,
    start: Option<usize>,
    end: Option<usize>,
}

impl<'a> Reader<'a> {
    fn new(sheet: &'a Sheet, factors: &'a Factors) -> Result<Self> {
        let mut headings = HashMap::new();
        for heading in sheet
            .header
            .iter()
            .filter(|heading| !plain(heading).is_empty())
        {
            if let Some(first) = headings.insert(plain(heading), heading) {
                let cause = format!("the columns `{first}` and `{heading}` have one name");
                return Err(Error::input(sheet.name(), cause, "rename one"));
            }
        }
        let keys = [FILE, "subject", "setup"]
            .into_iter()
            .chain(factors.names());
        let reader = Self {
            sheet,
            key_columns: keys
                .filter_map(|key| Some((key, sheet.find(&plain(key))?)))
                .collect(),
            segment: sheet.find("segment"),
            start: sheet.find_any(&["start", "start_s"]),
            end: sheet.find_any(&["end", "end_s", "stop", "stop_s"]),
        };
        reader.check_time_columns()?;
        Ok(reader)
    }

    /// A segment whose times stood under another heading would run over the whole recording.
    fn check_time_columns(&self) -> Result<()> {
        let has_segments = self.segment.or(self.start).or(self.end).is_some();
        let lacks_an_edge = self.start.is_none() || self.end.is_none();
        match self.sheet.unread_time_heading(&[self.start, self.end]) {
            Some(heading) if has_segments && lacks_an_edge => Err(Error::input(
                self.sheet.name(),
                format!("`{heading}` is not read as a segment's time"),
                "head the times `start` and `end`, in seconds or as m:ss; if it is something else, rename it",
            )),
            _ => Ok(()),
        }
    }

    fn text(&self, row: usize, column: Option<usize>) -> Option<&'a str> {
        self.sheet.text(row, column?)
    }

    /// `NA` may be R's word for a merged cell, or a drug. It is taken for the first, which may join two recordings.
    fn missing_word_warning(&self) -> Option<String> {
        let file = |row: usize| self.text(row, self.key_columns.get(FILE).copied());
        let is_further = |&row: &usize| file(row).is_none() || file(row) == file(row - 1);
        for row in (1..self.sheet.rows.len()).filter(is_further) {
            for &column in self.key_columns.values().chain(&self.segment) {
                let cell = &self.sheet.rows[row].cells[column];
                if !cell.is_empty() && self.sheet.text(row, column).is_none() {
                    return Some(format!(
                        "{}: `{cell}` is taken for an empty cell, and so for the same as the row above; \
                         if it is a name, write another",
                        self.sheet.place(row, column)
                    ));
                }
            }
        }
        None
    }

    /// In the order of their first rows.
    fn recordings(&self) -> Result<Vec<Rows<'a>>> {
        let mut recordings = Vec::new();
        let mut places = HashMap::new();
        let mut above = Keys::new();
        for row in 0..self.sheet.rows.len() {
            above = self.keys(row, above)?;
            let place = *places.entry(above.clone()).or_insert(recordings.len());
            if place == recordings.len() {
                recordings.push(Rows {
                    keys: above.clone(),
                    rows: Vec::new(),
                });
            }
            recordings[place].rows.push(row);
        }
        Ok(recordings)
    }

    /// A further segment of the file above may leave out what is the same, as merged cells do.
    fn keys(&self, row: usize, mut above: Keys<'a>) -> Result<Keys<'a>> {
        let cells = self.key_columns.iter();
        let own: Keys = cells
            .filter_map(|(&key, &column)| Some((key, self.sheet.text(row, column)?)))
            .collect();
        let has_times = self
            .text(row, self.segment)
            .or(self.text(row, self.start))
            .is_some();
        let goes_on = match own.get(FILE) {
            Some(file) => above.get(FILE) == Some(file),
            None => own.is_empty() && has_times && !above.is_empty(),
        };
        if goes_on {
            above.extend(own);
            return Ok(above);
        }
        let missing = [FILE, "subject"]
            .into_iter()
            .find(|key| self.key_columns.contains_key(key) && !own.contains_key(key));
        match missing {
            Some(key) => {
                let place = self.sheet.place(row, self.key_columns[key]);
                Err(Error::input(
                    place,
                    format!("this row has no {key}"),
                    "name one, or remove the row",
                ))
            }
            None => Ok(own),
        }
    }

    /// Rows with one segment's name are its spans. A lone row with no name and no times states no segment.
    fn segments(&self, rows: &[usize]) -> Result<BTreeMap<String, SegmentSpec>> {
        let mut stretches = BTreeMap::<&str, Vec<Stretch>>::new();
        let mut is_silent = true;
        let mut name = None;
        for &row in rows {
            // A further span may leave out its segment's name, as merged cells do.
            name = self.text(row, self.segment).or(name);
            let [start, end] = [self.edge(row, self.start)?, self.edge(row, self.end)?];
            is_silent &= name.is_none() && start.is_none() && end.is_none();
            let stretch = [
                start.unwrap_or(Edge::Seconds(0.0)),
                end.unwrap_or(Edge::End),
            ];
            self.check_order(row, &stretch)?;
            stretches
                .entry(name.unwrap_or(WHOLE_RECORDING))
                .or_default()
                .push(stretch);
        }
        if is_silent {
            return Ok(BTreeMap::new());
        }
        if stretches.len() > 1 && self.start.or(self.end).is_none() {
            let cause = "this file has several segments, and the log has no times for them";
            let remedy = "add the columns `start` and `end`";
            return Err(Error::input(
                self.sheet.place_of_row(rows[0]),
                cause,
                remedy,
            ));
        }
        let spec = |spans| {
            SegmentSpec::Rule(Box::new(SegmentRule {
                spans: Some(spans),
                ..SegmentRule::default()
            }))
        };
        Ok(stretches
            .into_iter()
            .map(|(name, spans)| (name.to_owned(), spec(spans)))
            .collect())
    }

    fn edge(&self, row: usize, column: Option<usize>) -> Result<Option<Edge>> {
        let Some((column, text)) = column.zip(self.text(row, column)) else {
            return Ok(None);
        };
        let is_number = text.replace(',', ".").parse::<f64>().is_ok();
        if self.sheet.holds_time(row, column) {
            let place = self.sheet.place(row, column);
            Ok(self
                .sheet
                .time_s(row, column)?
                .map(|time_s| Edge::TimeCell { time_s, place }))
        } else if is_number {
            Ok(self.sheet.time_s(row, column)?.map(Edge::Seconds))
        } else {
            Ok(Some(Edge::Text(text.to_owned())))
        }
    }

    fn check_order(&self, row: usize, stretch: &Stretch) -> Result<()> {
        let time_s = |edge: &Edge| match edge {
            Edge::Seconds(time_s) | Edge::TimeCell { time_s, .. } => Some(*time_s),
            Edge::Text(text) => clock_s(text),
            Edge::End => None,
        };
        if let ([Edge::Seconds(..0.0), _], Some(column)) = (stretch, self.start) {
            let place = self.sheet.place(row, column);
            return Err(Error::input(
                place,
                "a segment cannot start before 0",
                "times count from the first sample",
            ));
        }
        if let ([Some(start_s), Some(end_s)], Some(column)) =
            (stretch.each_ref().map(time_s), self.end)
            && start_s >= end_s
        {
            let cause = format!("the stretch from {start_s} to {end_s} s is empty");
            return Err(Error::input(
                self.sheet.place(row, column),
                cause,
                "correct its start or its end",
            ));
        }
        Ok(())
    }

    fn extra_columns(&self) -> Result<Vec<ExtraColumn>> {
        let mut used: Vec<usize> = self.key_columns.values().copied().collect();
        used.extend([self.segment, self.start, self.end].into_iter().flatten());
        let mut columns = Vec::new();
        for (index, heading) in self.sheet.header.iter().enumerate() {
            if used.contains(&index) || heading.is_empty() {
                continue;
            }
            let numbers = match self.sheet.numbers(index) {
                Numbers::Ambiguous(error) => return Err(error),
                Numbers::Read(numbers) if !self.sheet.texts(index).flatten().any(is_code) => {
                    numbers
                }
                Numbers::Read(_) | Numbers::HasText(_) => Vec::new(),
            };
            columns.push(ExtraColumn { index, numbers });
        }
        Ok(columns)
    }
}

/// A column that goes to `recordings`.
struct ExtraColumn {
    index: usize,
    /// One for each row, or none if it is a column of text.
    numbers: Vec<Option<f64>>,
}

impl ExtraColumn {
    /// Where a recording's rows differ, all that they say is kept, as text.
    fn of(&self, sheet: &Sheet, rows: &[usize]) -> Option<Extra> {
        let mut texts = Vec::new();
        for text in rows.iter().filter_map(|&row| sheet.text(row, self.index)) {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        let number = rows.iter().find_map(|&row| *self.numbers.get(row)?);
        (!texts.is_empty()).then(|| Extra {
            name: sheet.header[self.index].clone(),
            text: texts.join("; "),
            number: number.filter(|_| texts.len() == 1),
        })
    }
}
