//! Stata files, in format 118.

use std::io::BufWriter;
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

use super::variables;
use crate::error::{InFile, Result};
use crate::table::{Column, TableFile};

/// Stata's longest fixed string. Only a very long message is cut to it.
const LONGEST_TEXT_BYTES: usize = 2045;

fn value(column: &Column, row: usize) -> Value<'_> {
    if column.values.is_text() {
        let text = column.text(row).unwrap_or_default();
        return Value::String(text[..text.floor_char_boundary(LONGEST_TEXT_BYTES)].into());
    }
    Value::Double(column.number(row).map_or(
        StataDouble::Missing(MissingValue::System),
        StataDouble::Present,
    ))
}

pub(super) fn write(table: &TableFile, path: &Path) -> Result<()> {
    let mut schema = Schema::builder();
    for variable in variables::of(table, 32, 80)? {
        let (kind, format) = match variable
            .text_bytes
            .map(|bytes| bytes.min(LONGEST_TEXT_BYTES))
        {
            Some(bytes) => (
                VariableType::FixedString(bytes as u16),
                format!("%{bytes}s"),
            ),
            None => (VariableType::Double, "%10.0g".to_owned()),
        };
        schema = schema.add_variable(
            Variable::builder(kind, variable.name)
                .format(format)
                .label(variable.label),
        );
    }
    crate::output::replace(path, |file| {
        let header = Header::builder(Release::V118, ByteOrder::LittleEndian).build();
        let writer = DtaWriter::new()
            .from_writer(BufWriter::new(file))
            .write_header(header);
        let mut records = writer
            .and_then(|writer| writer.write_schema(schema.build()?)?.into_record_writer())
            .in_file(path)?;
        table.for_each_batch(|batch| {
            let values = |row| {
                batch
                    .columns
                    .iter()
                    .map(|column| value(column, row))
                    .collect::<Vec<_>>()
            };
            (0..batch.rows())
                .try_for_each(|row| records.write_record(&values(row)))
                .in_file(path)
        })?;
        let mut file = records
            .into_long_string_writer()
            .and_then(|writer| writer.into_value_label_writer()?.finish())
            .in_file(path)?;
        std::io::Write::flush(&mut file).in_file(path)
    })
}
