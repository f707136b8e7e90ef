//! Stata files, in format 118.

use std::io::{BufWriter, Write};
use std::path::Path;

use dta::stata::dta::byte_order::ByteOrder;
use dta::stata::dta::dta_writer::DtaWriter;
use dta::stata::dta::header::Header;
use dta::stata::dta::release::Release;
use dta::stata::dta::schema::Schema;
use dta::stata::dta::value::Value;
use dta::stata::dta::variable::Variable;
use dta::stata::dta::variable_type::VariableType;
use dta::stata::missing_value::MissingValue;
use dta::stata::stata_double::StataDouble;

use super::labels::Limit;
use super::variables::{self, Limits};
use crate::error::{InFile, Result};
use crate::output::replace;
use crate::table::{Column, TableFile};

/// Stata's own. Only a very long message is cut to its longest fixed string.
const LIMITS: Limits = Limits {
    name_bytes: 32,
    label: Limit::Characters(80),
    text_bytes: 2045,
};
/// How Stata shows a double unless it is told otherwise.
const NUMBER_FORMAT: &str = "%10.0g";

pub(super) fn write(table: &TableFile, path: &Path) -> Result<()> {
    let schema = schema(table, path)?;
    let header = Header::builder(Release::V118, ByteOrder::LittleEndian).build();
    replace(path, |file| {
        let writer = DtaWriter::new().from_writer(BufWriter::new(file));
        let mut records = writer
            .write_header(header)
            .and_then(|writer| writer.write_schema(schema)?.into_record_writer())
            .in_file(path)?;
        table.for_each_batch(|batch| {
            for row in 0..batch.rows() {
                let columns = batch.columns.iter();
                let values: Vec<_> = columns.map(|column| value(column, row)).collect();
                records.write_record(&values).in_file(path)?;
            }
            Ok(())
        })?;
        let mut buffered = records
            .into_long_string_writer()
            .and_then(|writer| writer.into_value_label_writer()?.finish())
            .in_file(path)?;
        buffered.flush().in_file(path)
    })
}

fn schema(table: &TableFile, path: &Path) -> Result<Schema> {
    let mut schema = Schema::builder();
    for variable in variables::of(table, &LIMITS)? {
        let builder = match variable.text_bytes {
            Some(bytes) => {
                Variable::builder(VariableType::FixedString(bytes as u16), variable.name)
                    .format(format!("%{bytes}s"))
            }
            None => Variable::builder(VariableType::Double, variable.name).format(NUMBER_FORMAT),
        };
        schema = schema.add_variable(builder.label(variable.label));
    }
    schema.build().in_file(path)
}

fn value(column: &Column, row: usize) -> Value<'_> {
    if column.values.is_text() {
        return Value::String(LIMITS.text(column, row).into());
    }
    Value::Double(match column.number(row) {
        Some(number) => StataDouble::Present(number),
        None => StataDouble::Missing(MissingValue::System),
    })
}
