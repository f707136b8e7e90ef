//! A run that writes no file.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use eupnea_formats::Recording;

use super::analysed::Analysed;
use super::assemble::assemble;
use super::destination::Destination;
use super::first_pass::Runner;
use super::provenance;
use crate::error::Result;
use crate::plan::Study;
use crate::table::Table;
use crate::threads::Progress;

/// A study's results in memory.
#[derive(Debug)]
#[non_exhaustive]
pub struct Results {
    /// The tables that a run would write, by name.
    pub tables: BTreeMap<String, Table>,
    /// How each recording went, in the order of the tables.
    pub recordings: Vec<Analysed>,
    /// What is odd about the study as a whole.
    pub warnings: Vec<String>,
    /// The methods, in paragraphs that are made from the resolved settings.
    pub methods: Vec<String>,
}

impl Study {
    /// As [`analyse`](Self::analyse), with these signals in place of each recording's main file.
    pub fn analyse_signals(mut self, signals: Recording, progress: Progress) -> Result<Results> {
        let signals = Arc::new(AssertUnwindSafe(Arc::new(signals)));
        for job in &mut self.jobs {
            job.held = Some(signals.clone());
        }
        self.analyse(progress)
    }

    /// Analyses every recording afresh, and returns the tables. It writes no file, and saves no signals.
    pub fn analyse(&self, progress: Progress) -> Result<Results> {
        let runner = Runner {
            study: self,
            cache: None,
            plotted: 0,
            signals: None,
        };
        let assembled = assemble(&runner, runner.analyse_all(progress)?, Destination::Memory)?;
        let tables = assembled.tables.into_iter();
        Ok(Results {
            tables: tables.map(|table| (table.name.clone(), table)).collect(),
            warnings: [self.warnings.clone(), assembled.warnings].concat(),
            methods: provenance::methods(self, &assembled.recordings),
            recordings: assembled.recordings,
        })
    }
}
