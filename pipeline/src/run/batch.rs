//! Whole subjects' recordings, ready to be written and pooled.

use std::collections::BTreeMap;

use crate::plan::{Factors, Job};
use crate::table::Table;
use crate::work::tabulate::Tabulated;

/// Every column that any recording has, for each table, with no rows and no keys.
pub(super) type Layouts = BTreeMap<String, Table>;

pub(super) struct Member<'a> {
    pub job: &'a Job,
    pub tabulated: Tabulated,
}

impl Member<'_> {
    pub(super) fn table(&self, name: &str) -> Option<&Table> {
        self.tabulated.tables.get(name)
    }
}

/// One table of all the members, with their keys.
pub(super) fn gather(layout: &Table, members: &[Member], factors: &Factors) -> Table {
    let mut gathered = layout.clone();
    let mut owners = Vec::new();
    for (index, member) in members.iter().enumerate() {
        if let Some(table) = member.table(&layout.name) {
            gathered.append_known(table);
            owners.resize(gathered.rows(), index);
        }
    }
    let jobs: Vec<_> = members.iter().map(|member| member.job).collect();
    gathered.after(factors.keys(&jobs).take(&owners))
}
