//! Tables as Parquet files, written and read a batch at a time.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::{Compression, ZstdLevel};
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::{Cell, Column, Pool, TABLES, Table, Values};
use crate::error::{Error, InFile, Result};

const VERSION_KEY: &str = "eupnea_results_version";
const VERSION: &str = "1";

fn array(values: &Values) -> ArrayRef {
    match values {
        Values::Number(cells) => Arc::new(Float64Array::new(
            cells.clone().into(),
            Some(cells.iter().map(|cell| !cell.is_nan()).collect()),
        )),
        Values::Count(cells) => Arc::new(Int64Array::from_iter(cells)),
        Values::Truth(cells) => Arc::new(BooleanArray::from(cells.clone())),
        Values::Text { places, .. } => Arc::new(StringArray::from_iter(
            (0..places.len()).map(|row| values.text(row)),
        )),
    }
}

pub(crate) struct TableWriter {
    path: PathBuf,
    schema: Arc<Schema>,
    writer: ArrowWriter<File>,
}

impl TableWriter {
    /// Starts `<folder>/<name>.parquet`, with the columns of `layout`.
    pub(crate) fn create(folder: &Path, layout: &Table) -> Result<Self> {
        let path = folder.join(format!("{}.parquet", layout.name));
        let field = |column: &Column| {
            Field::new(
                &column.name,
                array(&column.values.nulls(0)).data_type().clone(),
                true,
            )
        };
        let fields: Vec<_> = layout.columns.iter().map(field).collect();
        let schema = Arc::new(Schema::new_with_metadata(
            fields,
            HashMap::from([(VERSION_KEY.to_owned(), VERSION.to_owned())]),
        ));
        // Measurements seldom repeat or compress, so only the other columns are worth the time.
        let mut properties = WriterProperties::builder()
            .set_dictionary_enabled(false)
            .set_statistics_enabled(EnabledStatistics::None);
        for column in layout
            .columns
            .iter()
            .filter(|column| !matches!(column.values, Values::Number(_)))
        {
            properties =
                properties.set_column_dictionary_enabled(column.name.as_str().into(), true);
        }
        if layout.name == "curves" {
            properties = properties
                .set_column_compression("x".into(), Compression::ZSTD(ZstdLevel::default()));
            properties = properties
                .set_column_compression("time_s".into(), Compression::ZSTD(ZstdLevel::default()));
        }
        let writer = ArrowWriter::try_new(
            File::create(&path).in_file(&path)?,
            schema.clone(),
            Some(properties.build()),
        )
        .in_file(&path)?;
        Ok(Self {
            path,
            schema,
            writer,
        })
    }

    /// Adds a row group. The table has the layout's columns.
    pub(crate) fn write(&mut self, table: &Table) -> Result<()> {
        let arrays = table
            .columns
            .iter()
            .map(|column| array(&column.values))
            .collect();
        let batch = RecordBatch::try_new(self.schema.clone(), arrays).in_file(&self.path)?;
        self.writer
            .write(&batch)
            .and_then(|()| self.writer.flush())
            .in_file(&self.path)
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.writer
            .into_inner()
            .in_file(&self.path)?
            .sync_data()
            .in_file(&self.path)
    }

    pub(crate) fn write_whole(folder: &Path, table: &Table) -> Result<()> {
        let mut writer = Self::create(folder, table)?;
        writer.write(table)?;
        writer.finish()
    }
}

/// A table in a folder of results.
pub(crate) struct TableFile {
    path: PathBuf,
    /// Its columns, with their units and descriptions, and no rows.
    pub layout: Table,
    pub rows: usize,
}

impl TableFile {
    /// Every table in the folder.
    pub(crate) fn all_in(folder: &Path) -> Result<Vec<Self>> {
        let path = |name: &str| folder.join(format!("{name}.parquet"));
        if !path("columns").is_file() {
            return Err(Error::new(format!(
                "{}: there are no results here; name the folder that `eupnea run` wrote",
                folder.display()
            )));
        }
        let dictionary = Self::open(&path("columns"), &Table::default())?.read()?;
        TABLES
            .into_iter()
            .map(path)
            .filter(|path| path.is_file())
            .map(|path| Self::open(&path, &dictionary))
            .collect()
    }

    fn builder(path: &Path) -> Result<ParquetRecordBatchReaderBuilder<File>> {
        ParquetRecordBatchReaderBuilder::try_new(File::open(path).in_file(path)?).in_file(path)
    }

    pub(crate) fn open(path: &Path, dictionary: &Table) -> Result<Self> {
        let (builder, name) = (
            Self::builder(path)?,
            path.file_stem().unwrap_or_default().to_string_lossy(),
        );
        let wrong = |cause: String| {
            Error::new(format!(
                "{}: {cause}; run the study again with this eupnea",
                path.display()
            ))
        };
        if let Some(version) = builder
            .schema()
            .metadata()
            .get(VERSION_KEY)
            .filter(|version| *version != VERSION)
        {
            return Err(wrong(format!(
                "these results have layout version {version}"
            )));
        }
        let column = |field: &Arc<Field>| {
            let values =
                values(&arrow_array::new_empty_array(field.data_type())).ok_or_else(|| {
                    wrong(format!(
                        "column `{}` has a type that eupnea does not write",
                        field.name()
                    ))
                })?;
            let is_it = |&row: &usize| {
                dictionary.text("table", row) == Some(&name)
                    && dictionary.text("column", row) == Some(field.name())
            };
            let row = (0..dictionary.rows()).find(is_it);
            let [unit, description] = ["unit", "description"].map(|key| {
                row.and_then(|row| dictionary.text(key, row))
                    .unwrap_or_default()
            });
            Ok(
                Column::new::<f64>(field.name(), unit, Pool::No, description, [])
                    .with_values(values),
            )
        };
        let layout = Table::new(
            &name,
            builder
                .schema()
                .fields()
                .iter()
                .map(column)
                .collect::<Result<_>>()?,
        );
        Ok(Self {
            path: path.to_owned(),
            layout,
            rows: builder.metadata().file_metadata().num_rows() as usize,
        })
    }

    pub(crate) fn for_each_batch(&self, mut take: impl FnMut(Table) -> Result<()>) -> Result<()> {
        for batch in Self::builder(&self.path)?
            .with_batch_size(1 << 14)
            .build()
            .in_file(&self.path)?
        {
            let batch = batch.in_file(&self.path)?;
            let columns = self.layout.columns.iter().zip(batch.columns());
            take(Table::new(
                &self.layout.name,
                columns
                    .filter_map(|(column, array)| Some(column.with_values(values(array)?)))
                    .collect(),
            ))?;
        }
        Ok(())
    }

    pub(crate) fn read(&self) -> Result<Table> {
        let mut whole = self.layout.clone();
        self.for_each_batch(|batch| {
            whole.append(&batch);
            Ok(())
        })?;
        Ok(whole)
    }
}

fn values(array: &ArrayRef) -> Option<Values> {
    Some(match array.data_type() {
        DataType::Float64 => Cell::gather(array.as_primitive::<Float64Type>().iter()),
        DataType::Int64 => Values::Count(array.as_primitive::<Int64Type>().iter().collect()),
        DataType::Boolean => Values::Truth(array.as_boolean().iter().collect()),
        DataType::Utf8 => Cell::gather(array.as_string::<i32>().iter()),
        _ => return None,
    })
}

impl Table {
    /// Reads one table, such as `breaths`, from the folder that a run wrote.
    pub fn read(results: impl AsRef<Path>, name: &str) -> Result<Self> {
        let (results, files) = (results.as_ref(), TableFile::all_in(results.as_ref())?);
        let names = crate::error::listed(files.iter().map(|file| &file.layout.name));
        let missing = || {
            Error::new(format!(
                "{}: there is no table `{name}`; the tables are {names}",
                results.display()
            ))
        };
        files
            .iter()
            .find(|file| file.layout.name == name)
            .ok_or_else(missing)?
            .read()
    }
}
