//! Where the tables go: to Parquet files, or to memory.

use std::path::Path;

use crate::error::Result;
use crate::table::{Table, TableWriter};

#[derive(Clone, Copy)]
pub(super) enum Destination<'a> {
    Folder(&'a Path),
    Memory,
}

/// A table that is being written.
pub(super) enum Sink {
    File(Box<TableWriter>),
    Memory(Table),
}

impl Destination<'_> {
    /// Starts a table with the columns of `layout`.
    pub(super) fn open(self, layout: &Table) -> Result<Sink> {
        Ok(match self {
            Self::Folder(folder) => Sink::File(Box::new(TableWriter::create(folder, layout)?)),
            Self::Memory => Sink::Memory(layout.take(&[])),
        })
    }

    /// Writes a whole table, and returns it if it stays in memory.
    pub(super) fn write(self, table: &Table) -> Result<Option<Table>> {
        let mut sink = self.open(table)?;
        sink.add(table)?;
        sink.finish()
    }
}

impl Sink {
    pub(super) fn add(&mut self, rows: &Table) -> Result<()> {
        match self {
            Self::File(writer) => writer.write(rows)?,
            Self::Memory(table) => table.append_known(rows),
        }
        Ok(())
    }

    /// Returns the table if it stays in memory.
    pub(super) fn finish(self) -> Result<Option<Table>> {
        match self {
            Self::File(writer) => writer.finish().map(|()| None),
            Self::Memory(table) => Ok(Some(table)),
        }
    }
}
