//! A Parquet file from another program, as a table: a column for each channel, and perhaps one of times.

use std::fs::File;
use std::path::Path;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrowPrimitiveType};
use arrow_schema::{DataType, Field, TimeUnit};
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::file::metadata::ParquetMetaData;

use crate::contained::contained;
use crate::decode::Spool;
use crate::error::{InFile, excerpt};
use crate::input::Input;
use crate::table::{Column, Kind, Labels, Role, Table, Title};
use crate::text::clock::{self, Clock};
use crate::text::number;
use crate::{Error, ErrorKind, Format, ReadOptions, Recording, Result, limits};

const MAGIC: &[u8] = b"PAR1";
/// Cells decoded at a time.
const BATCH_CELLS: usize = 1 << 18;
/// One column of a row group, unpacked. Its pages are held in memory whole.
const MOST_CHUNK_BYTES: usize = 1 << 30;
/// What pandas calls the column that holds an index with no name.
const PANDAS_INDEX: &str = "__index_level_";

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    // What follows the magic is binary, where a table whose first name starts so would go on as text.
    head.starts_with(MAGIC) && !crate::text::encoding::looks_like_text(head)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    contained("Parquet", || read(&input))?.into_recording(options)
}

fn read(input: &Input) -> Result<Table> {
    let file = File::open(&input.path).in_file(&input.path)?;
    let builder =
        ParquetRecordBatchReaderBuilder::try_new_with_options(file, ArrowReaderOptions::new());
    let builder = builder.map_err(unreadable)?;
    let fields = builder.schema().fields();
    let mut columns: Vec<Column> = fields.iter().map(|field| column(field)).collect();
    check_sizes(input, builder.metadata(), columns.len())?;

    let batches = builder.with_batch_size(BATCH_CELLS / columns.len()).build();
    let mut spool = Spool::new(input, columns.len());
    let mut labels = Labels::default();
    let mut texts = vec![TextColumn::default(); columns.len()];
    for batch in batches.map_err(unreadable)? {
        let batch = batch.map_err(unreadable)?;
        let mut values = Vec::new();
        for (index, array) in batch.columns().iter().enumerate() {
            let cells = cells_of(array);
            let read = match cells.is_empty() {
                true => Ok(numbers(array)),
                false => texts[index].read(
                    &cells,
                    spool.rows(),
                    index,
                    &mut columns[index],
                    &mut labels,
                ),
            };
            values.push(read.map_err(|error| error.at("column", index + 1))?);
        }
        spool.push_columns(&values)?;
    }
    let rows = spool.rows();
    if rows == 0 || !columns.iter().any(|column| column.kind == Kind::Numbers) {
        let cause = "the table has no columns of numbers";
        return Err(Error::no_recording(cause, "name a recording"));
    }
    let mut table = Table::new(Format::Parquet, columns, spool.finish()?, rows);

    table.labels = labels;
    Ok(table)
}

fn check_sizes(input: &Input, metadata: &ParquetMetaData, columns: usize) -> Result<()> {
    limits::within("columns", columns, limits::CHANNELS)?;
    let rows = usize::try_from(metadata.file_metadata().num_rows()).unwrap_or(usize::MAX);
    let bytes = rows.saturating_mul(columns * size_of::<f64>());
    limits::within(
        "bytes, unpacked,",
        bytes,
        limits::unpacked_bytes(input.len) as usize,
    )?;
    for chunk in metadata
        .row_groups()
        .iter()
        .flat_map(|group| group.columns())
    {
        let bytes = usize::try_from(chunk.uncompressed_size()).unwrap_or(usize::MAX);
        limits::within("bytes in a column of a row group", bytes, MOST_CHUNK_BYTES)?;
        let start = chunk
            .dictionary_page_offset()
            .unwrap_or(chunk.data_page_offset());
        let fits = |number: i64| u64::try_from(number).is_ok_and(|number| number <= input.len);
        if !fits(start) || !fits(chunk.compressed_size()) {
            return Err(unreadable("a column lies outside the file"));
        }
    }
    Ok(())
}

fn column(field: &Field) -> Column {
    let mut title = Title::parse(field.name());
    let kind = match field.data_type() {
        DataType::Timestamp(..)
        | DataType::Duration(_)
        | DataType::Time32(_)
        | DataType::Time64(_) => Kind::Clock,
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Kind::Text,
        DataType::Dictionary(_, values) if **values == DataType::Utf8 => Kind::Text,
        DataType::Boolean => Kind::Numbers,
        other if other.is_integer() || other.is_floating() => Kind::Numbers,
        DataType::Decimal128(..) => Kind::Numbers,
        _ => {
            title.role = Role::Aside;
            Kind::Text
        }
    };
    // An index of whole numbers only counts the rows, and one of fractions gives their times.
    if kind == Kind::Numbers && field.name().starts_with(PANDAS_INDEX) {
        let is_time = field.data_type().is_floating();
        title.role = if is_time { Role::Time } else { Role::Aside };
    }
    let is_utc = match field.data_type() {
        DataType::Timestamp(_, zone) => Some(zone.is_some()),
        _ => None,
    };
    Column {
        is_utc,
        ..Column::new(title, kind)
    }
}

/// A column's values, with times in seconds. A null, or a value of any other type, is missing.
fn numbers(array: &dyn Array) -> Vec<f64> {
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    match array.data_type() {
        DataType::Float64 => each::<Float64Type>(array, |value| value),
        DataType::Float32 => each::<Float32Type>(array, f64::from),
        DataType::Float16 => each::<Float16Type>(array, f64::from),
        DataType::Int8 => each::<Int8Type>(array, f64::from),
        DataType::Int16 => each::<Int16Type>(array, f64::from),
        DataType::Int32 => each::<Int32Type>(array, f64::from),
        DataType::Int64 => each::<Int64Type>(array, |value| value as f64),
        DataType::UInt8 => each::<UInt8Type>(array, f64::from),
        DataType::UInt16 => each::<UInt16Type>(array, f64::from),
        DataType::UInt32 => each::<UInt32Type>(array, f64::from),
        DataType::UInt64 => each::<UInt64Type>(array, |value| value as f64),
        DataType::Decimal128(_, scale) => {
            each::<Decimal128Type>(array, |value| value as f64 / 10f64.powi((*scale).into()))
        }
        DataType::Timestamp(Second, _) => seconds::<TimestampSecondType>(array, 1.0),
        DataType::Timestamp(Millisecond, _) => seconds::<TimestampMillisecondType>(array, 1e3),
        DataType::Timestamp(Microsecond, _) => seconds::<TimestampMicrosecondType>(array, 1e6),
        DataType::Timestamp(Nanosecond, _) => seconds::<TimestampNanosecondType>(array, 1e9),
        DataType::Duration(Second) => seconds::<DurationSecondType>(array, 1.0),
        DataType::Duration(Millisecond) => seconds::<DurationMillisecondType>(array, 1e3),
        DataType::Duration(Microsecond) => seconds::<DurationMicrosecondType>(array, 1e6),
        DataType::Duration(Nanosecond) => seconds::<DurationNanosecondType>(array, 1e9),
        DataType::Time32(Second) => each::<Time32SecondType>(array, f64::from),
        DataType::Time32(Millisecond) => {
            each::<Time32MillisecondType>(array, |ms| f64::from(ms) / 1e3)
        }
        DataType::Time64(Microsecond) => seconds::<Time64MicrosecondType>(array, 1e6),
        DataType::Time64(Nanosecond) => seconds::<Time64NanosecondType>(array, 1e9),
        DataType::Boolean => {
            let truths = array.as_boolean().iter();
            truths
                .map(|truth| truth.map_or(f64::NAN, f64::from))
                .collect()
        }
        _ => vec![f64::NAN; array.len()],
    }
}

fn each<T: ArrowPrimitiveType>(array: &dyn Array, convert: impl Fn(T::Native) -> f64) -> Vec<f64> {
    let array = array.as_primitive::<T>();
    let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
    let mut values: Vec<f64> = array
        .values()
        .iter()
        .map(|&own| finite(convert(own)))
        .collect();
    for (value, is_valid) in values.iter_mut().zip(array.nulls().into_iter().flatten()) {
        if !is_valid {
            *value = f64::NAN;
        }
    }
    values
}

fn seconds<T: ArrowPrimitiveType<Native = i64>>(
    array: &dyn Array,
    counts_a_second: f64,
) -> Vec<f64> {
    each::<T>(array, |count| count as f64 / counts_a_second)
}

/// A column of strings, which may spell numbers or times. Its first batch decides.
#[derive(Clone, Default)]
struct TextColumn {
    clock: Clock,
    last: String,
}

impl TextColumn {
    /// The values of `cells`, which start at `first_row`. If they are only text, each change is an event.
    fn read(
        &mut self,
        cells: &[&str],
        first_row: usize,
        index: usize,
        column: &mut Column,
        labels: &mut Labels,
    ) -> Result<Vec<f64>> {
        if first_row == 0 {
            column.kind = kind_of(cells);
        }
        let mut values = Vec::new();
        for (row, &cell) in (first_row..).zip(cells) {
            let value = match column.kind {
                _ if cell.is_empty() => Some(f64::NAN),
                Kind::Numbers => number::parse(cell.trim(), b'.'),
                Kind::Clock => clock::parse(cell).map(|moment| self.clock.seconds(moment)),
                Kind::Text | Kind::Unknown => Some(f64::NAN),
            };
            let cause = || {
                format!(
                    "`{}` is unlike the values above it",
                    excerpt(cell.as_bytes())
                )
            };
            values.push(value.ok_or_else(|| {
                Error::new(ErrorKind::Damaged, cause(), "mend it").at("row", row + 1)
            })?);
            if column.kind == Kind::Text && self.last != cell {
                cell.clone_into(&mut self.last);
                if !cell.is_empty() {
                    labels.add_change(row, index, cell)?;
                }
            }
        }
        column.is_utc = self.clock.is_utc;
        Ok(values)
    }
}

fn kind_of(cells: &[&str]) -> Kind {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty()).peekable();
    if filled.peek().is_none() {
        Kind::Text
    } else if filled
        .clone()
        .all(|cell| number::parse(cell.trim(), b'.').is_some())
    {
        Kind::Numbers
    } else if filled.all(|cell| clock::parse(cell).is_some()) {
        Kind::Clock
    } else {
        Kind::Text
    }
}

/// A column's texts, in which a null is empty. A column of any other type has none.
fn cells_of(array: &dyn Array) -> Vec<&str> {
    let filled = Option::unwrap_or_default;
    match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().iter().map(filled).collect(),
        DataType::LargeUtf8 => array.as_string::<i64>().iter().map(filled).collect(),
        DataType::Utf8View => array.as_string_view().iter().map(filled).collect(),
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let levels = cells_of(dictionary.values());
            if levels.is_empty() {
                return levels;
            }
            let keys = dictionary.normalized_keys().into_iter().enumerate();
            keys.map(|(row, key)| if array.is_valid(row) { levels[key] } else { "" })
                .collect()
        }
        _ => Vec::new(),
    }
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    let cause = format!("it cannot be read as Parquet ({cause})");
    let remedy = "copy it again from its source, or save it with snappy, gzip or zstd compression";
    Error::new(ErrorKind::Damaged, cause, remedy)
}
