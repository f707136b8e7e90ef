//! Tables as Parquet files, written and read a batch at a time.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{
    ArrayRef, BooleanArray, DictionaryArray, Float64Array, Int64Array, RecordBatch, StringArray,
    UInt32Array,
};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::arrow::arrow_writer::{
    ArrowColumnChunk, ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves,
};
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;
use rayon::prelude::*;

use super::{Cell, Column, Pool, TABLES, Table, Values};
use crate::error::{Error, InFile, Result, listed};

const VERSION_KEY: &str = "eupnea_results_version";
const VERSION: &str = "1";
/// Rows that are read or encoded at a time, which bounds the memory of an export.
const BATCH_ROWS: usize = 1 << 14;
/// The columns of `curves` whose numbers repeat from curve to curve.
const REPEATING_IN_CURVES: [&str; 2] = ["x", "time_s"];

fn path_of(folder: &Path, table: &str) -> PathBuf {
    folder.join(format!("{table}.parquet"))
}

/// The array takes the numbers' memory over.
fn numbers(cells: Vec<f64>) -> ArrayRef {
    let present = cells.iter().map(|cell| !cell.is_nan()).collect();
    Arc::new(Float64Array::new(cells.into(), Some(present)))
}

fn array(values: &Values, rows: Range<usize>) -> ArrayRef {
    match values {
        Values::Number(cells) => numbers(cells[rows].to_vec()),
        Values::Count(cells) => Arc::new(Int64Array::from_iter(&cells[rows])),
        Values::Truth(cells) => Arc::new(BooleanArray::from(cells[rows].to_vec())),
        Values::Text { .. } => Arc::new(StringArray::from_iter(rows.map(|row| values.text(row)))),
        Values::Terms(_) => {
            let mut settled = values.take(rows.map(Some));
            settled.settle();
            array(&settled, 0..settled.len())
        }
    }
}

/// A column's part of a row group. It is encoded a little at a time, so that no whole copy is made.
fn encode(
    column: &Column,
    field: &Field,
    mut writer: ArrowColumnWriter,
) -> parquet::errors::Result<ArrowColumnChunk> {
    let rows = column.values.len();
    // Given as a dictionary, a text is looked up once for each run of it, and not for each row.
    let dictionary: Option<ArrayRef> = match &column.values {
        Values::Text { texts, .. } => Some(Arc::new(StringArray::from_iter_values(texts))),
        _ => None,
    };
    for start in (0..rows).step_by(BATCH_ROWS) {
        let batch = start..rows.min(start + BATCH_ROWS);
        let cells = match (&column.values, &dictionary) {
            (Values::Text { places, .. }, Some(texts)) => {
                let keys = UInt32Array::from_iter(&places[batch]);
                Arc::new(DictionaryArray::try_new(keys, texts.clone())?)
            }
            (values, _) => array(values, batch),
        };
        for leaf in compute_leaves(field, &cells)? {
            writer.write(&leaf)?;
        }
    }
    writer.close()
}

/// `None` for a type that [`array`] does not give.
fn values(array: &ArrayRef) -> Option<Values> {
    Some(match array.data_type() {
        DataType::Float64 => Cell::gather(array.as_primitive::<Float64Type>().iter()),
        DataType::Int64 => Values::Count(array.as_primitive::<Int64Type>().iter().collect()),
        DataType::Boolean => Values::Truth(array.as_boolean().iter().collect()),
        DataType::Utf8 => Cell::gather(array.as_string::<i32>().iter()),
        _ => return None,
    })
}

fn schema(layout: &Table) -> Schema {
    let field = |column: &Column| {
        let data_type = array(&column.values, 0..0).data_type().clone();
        Field::new(&column.name, data_type, true)
    };
    let fields: Vec<_> = layout.columns.iter().map(field).collect();
    let metadata = HashMap::from([(VERSION_KEY.to_owned(), VERSION.to_owned())]);
    Schema::new_with_metadata(fields, metadata)
}

impl Table {
    /// The table just as its Parquet file would hold it.
    ///
    /// It is for the Python package, and no part of the stable interface, since its type changes with Arrow's version.
    #[doc(hidden)]
    pub fn into_record_batch(self) -> Result<RecordBatch> {
        let schema = Arc::new(schema(&self));
        let owned = |column: Column| match column.values {
            Values::Number(cells) => numbers(cells),
            other => array(&other, 0..other.len()),
        };
        let arrays = self.columns.into_iter().map(owned).collect();
        RecordBatch::try_new(schema, arrays).map_err(Error::internal)
    }
}

/// Measurements seldom repeat or compress, so only the other columns are worth the time.
fn properties(table: &str, schema: &Schema) -> WriterProperties {
    let mut properties = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None);
    for field in schema.fields() {
        let name = field.name().as_str();
        if *field.data_type() != DataType::Float64 {
            properties = properties.set_column_dictionary_enabled(name.into(), true);
        } else if table == "curves" && REPEATING_IN_CURVES.contains(&name) {
            let zstd = Compression::ZSTD(ZstdLevel::default());
            properties = properties.set_column_compression(name.into(), zstd);
        }
    }
    properties.build()
}

pub(crate) struct TableWriter {
    path: PathBuf,
    schema: Arc<Schema>,
    writer: SerializedFileWriter<File>,
    encoders: ArrowRowGroupWriterFactory,
}

impl TableWriter {
    /// Starts `<folder>/<name>.parquet`, with the columns of `layout`.
    pub(crate) fn create(folder: &Path, layout: &Table) -> Result<Self> {
        let path = path_of(folder, &layout.name);
        let schema = Arc::new(schema(layout));
        let properties = properties(&layout.name, &schema);
        let file = File::create(&path).in_file(&path)?;
        let writer = ArrowWriter::try_new(file, schema.clone(), Some(properties)).in_file(&path)?;
        let (writer, encoders) = writer.into_serialized_writer().in_file(&path)?;
        Ok(Self {
            path,
            schema,
            writer,
            encoders,
        })
    }

    /// Adds a row group. The table has the layout's columns.
    pub(crate) fn write(&mut self, table: &Table) -> Result<()> {
        if table.rows() == 0 {
            return Ok(());
        }
        self.add_row_group(table).in_file(&self.path)
    }

    /// The columns are encoded side by side, since one table of curves can be most of a run's writing.
    fn add_row_group(&mut self, table: &Table) -> parquet::errors::Result<()> {
        let encoders = self
            .encoders
            .create_column_writers(self.writer.flushed_row_groups().len())?;
        let chunks: Vec<_> = (&table.columns, &self.schema.fields()[..], encoders)
            .into_par_iter()
            .map(|(column, field, encoder)| encode(column, field, encoder))
            .collect::<parquet::errors::Result<_>>()?;
        let mut group = self.writer.next_row_group()?;
        for chunk in chunks {
            chunk.append_to_row_group(&mut group)?;
        }
        group.close()?;
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<()> {
        let file = self.writer.into_inner().in_file(&self.path)?;
        file.sync_data().in_file(&self.path)
    }

    pub(crate) fn write_whole(folder: &Path, table: &Table) -> Result<()> {
        let mut writer = Self::create(folder, table)?;
        writer.write(table)?;
        writer.finish()
    }
}

/// Where a table's rows are.
enum Rows {
    InFile(PathBuf),
    Held(Table),
}

/// A table in a folder of results, or one that is made from those.
pub(crate) struct TableFile {
    source: Rows,
    /// Its columns, with their units and descriptions, and no rows.
    pub layout: Table,
    pub rows: usize,
}

impl TableFile {
    /// Every table in the folder.
    pub(crate) fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let dictionary = path_of(folder, "columns");
        if !dictionary.is_file() {
            let remedy = "name the folder that `eupnea run` wrote";
            return Err(Error::input(
                folder.display(),
                "there are no results here",
                remedy,
            ));
        }
        let dictionary = Self::open(&dictionary, &Table::default())?.read()?;
        TABLES
            .into_iter()
            .map(|table| path_of(folder, table))
            .filter(|path| path.is_file())
            .map(|path| Self::open(&path, &dictionary))
            .collect()
    }

    pub(crate) fn held(table: Table) -> Self {
        Self {
            layout: table.take(&[]),
            rows: table.rows(),
            source: Rows::Held(table),
        }
    }

    fn builder(path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
        ParquetRecordBatchReaderBuilder::try_new(File::open(path).in_file(path)?).in_file(path)
    }

    /// Its units and descriptions come from `dictionary`, which is the table `columns`.
    pub(crate) fn open(path: &Path, dictionary: &Table) -> Result<Self> {
        let builder = Self::builder(path)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let foreign = |cause| {
            Error::input(
                path.display(),
                cause,
                "run the study again with this eupnea",
            )
        };
        let version = builder.schema().metadata().get(VERSION_KEY);
        if let Some(version) = version.filter(|version| *version != VERSION) {
            return Err(foreign(format!(
                "these results have layout version {version}"
            )));
        }
        let described: HashMap<&str, usize> = (0..dictionary.rows())
            .filter(|&row| dictionary.text("table", row) == Some(&name))
            .filter_map(|row| Some((dictionary.text("column", row)?, row)))
            .collect();

        let mut columns = Vec::new();
        for field in builder.schema().fields() {
            let name = field.name().as_str();
            let values =
                values(&arrow_array::new_empty_array(field.data_type())).ok_or_else(|| {
                    foreign(format!(
                        "column `{name}` has a type that eupnea does not write"
                    ))
                })?;
            let entry = |key| dictionary.text(key, *described.get(name)?);
            let [unit, description] =
                ["unit", "description"].map(|key| entry(key).unwrap_or_default());
            columns.push(
                Column::new::<f64>(name, unit, Pool::No, description, []).with_values(values),
            );
        }
        Ok(Self {
            source: Rows::InFile(path.to_owned()),
            layout: Table::new(&name, columns),
            rows: builder.metadata().file_metadata().num_rows() as usize,
        })
    }

    pub(crate) fn for_each_batch(&self, mut take: impl FnMut(Table) -> Result<()>) -> Result<()> {
        let path = match &self.source {
            Rows::InFile(path) => path,
            Rows::Held(table) => return take(table.clone()),
        };
        let batches = Self::builder(path)?.with_batch_size(BATCH_ROWS).build();
        for batch in batches.in_file(path)? {
            let batch = batch.in_file(path)?;
            let pairs = self.layout.columns.iter().zip(batch.columns());
            let columns =
                pairs.filter_map(|(column, array)| Some(column.with_values(values(array)?)));
            take(Table::new(&self.layout.name, columns.collect()))?;
        }
        Ok(())
    }

    pub(crate) fn read(&self) -> Result<Table> {
        let mut whole = self.layout.clone();
        self.for_each_batch(|batch| {
            whole.append_known(&batch);
            Ok(())
        })?;
        Ok(whole)
    }
}

impl Table {
    /// Reads one table, such as `breaths`, from the folder that a run wrote.
    pub fn read(results: impl AsRef<Path>, name: &str) -> Result<Self> {
        let results = results.as_ref();
        let files = TableFile::all_in(results)?;
        let Some(file) = files.iter().find(|file| file.layout.name == name) else {
            let names = listed(files.iter().map(|file| &file.layout.name));
            let cause = format!("there is no table `{name}`");
            return Err(Error::input(
                results.display(),
                cause,
                format!("the tables are {names}"),
            ));
        };
        file.read()
    }
}
