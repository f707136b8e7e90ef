//! The units of the results. The same number in another unit is another result.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{InFile, Result};
use crate::output::PROVENANCE;
use crate::table::TableFile;

const CURVES: &str = "curves";

type UnitsByName = BTreeMap<String, String>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Units {
    /// For each table, the unit of each column. It is empty for one that has none.
    columns: BTreeMap<String, UnitsByName>,
    /// The unit that the manifest gives each channel in `curves`, whose `y` has no one unit.
    curve_channels: UnitsByName,
}

impl Units {
    /// The units of these tables, which lie in the folder `results`.
    pub(super) fn of(tables: &[TableFile], results: &Path) -> Result<Self> {
        let mut units = Self {
            columns: BTreeMap::new(),
            curve_channels: UnitsByName::new(),
        };
        for table in tables {
            let columns = units.columns.entry(table.layout.name.clone()).or_default();
            for column in &table.layout.columns {
                columns.insert(column.name.clone(), column.unit.clone());
            }
            if table.layout.name == CURVES {
                units.curve_channels = declared_units(channels_in(table)?, results)?;
            }
        }
        Ok(units)
    }

    /// A line for each unit of a table that differs from the accepted one.
    pub(super) fn changes_since(&self, accepted: &Self, table: &str) -> Vec<String> {
        let mut lines = match (accepted.columns.get(table), self.columns.get(table)) {
            (Some(old), Some(new)) => changes("column", old, new),
            _ => Vec::new(),
        };
        if table == CURVES {
            lines.extend(changes(
                "channel",
                &accepted.curve_channels,
                &self.curve_channels,
            ));
        }
        lines
    }
}

fn changes(thing: &str, old: &UnitsByName, new: &UnitsByName) -> Vec<String> {
    let mut lines = Vec::new();
    for (name, was) in old {
        if let Some(now) = new.get(name).filter(|now| *now != was) {
            lines.push(format!(
                "{thing} {name}: the unit was {}, now {}",
                shown(was),
                shown(now)
            ));
        }
    }
    lines
}

fn shown(unit: &str) -> &str {
    if unit.is_empty() { "none" } else { unit }
}

fn channels_in(curves: &TableFile) -> Result<BTreeSet<String>> {
    let mut channels = BTreeSet::new();
    curves.for_each_batch(|batch| {
        if let Some(column) = batch.column("channel") {
            let names: BTreeSet<&str> = (0..batch.rows())
                .filter_map(|row| column.text(row))
                .collect();
            channels.extend(names.into_iter().map(str::to_owned));
        }
        Ok(())
    })?;
    Ok(channels)
}

/// The units that the setups in `run.json` give these channels. A unit from a file changes only with that file's hash.
fn declared_units(channels: BTreeSet<String>, results: &Path) -> Result<UnitsByName> {
    #[derive(Deserialize)]
    struct Provenance {
        setups: BTreeMap<String, Value>,
    }

    let path = results.join(PROVENANCE);
    let json = std::fs::read(&path).in_file(&path)?;
    let Provenance { setups } = serde_json::from_slice::<Provenance>(&json).in_file(&path)?;
    let mut declared = UnitsByName::new();
    for channel in channels {
        let units: BTreeSet<&str> = setups
            .values()
            .filter_map(|setup| setup["channels"][channel.as_str()]["unit"].as_str())
            .collect();
        if !units.is_empty() {
            declared.insert(channel, Vec::from_iter(units).join(" or "));
        }
    }
    Ok(declared)
}
