//! MATLAB's files of levels 4 and 5, and the exports that recording programs make in them.

mod acqknowledge;
mod labchart;
mod level4;
mod level5;
mod plain;
mod spike2;
mod variable;

use std::path::Path;
use std::sync::Arc;

use crate::input::Input;
use crate::recording::CUT_SHORT;
use crate::{Finding, ReadOptions, Recording, Result};

pub(crate) fn recognise(_: &Path, head: &[u8]) -> bool {
    level5::recognise(head) || level4::recognise(head)
}

pub(crate) fn open(input: Input, options: &ReadOptions) -> Result<Recording> {
    let input = Arc::new(input);
    let head = input.bytes(0, level5::HEADER_BYTES)?;
    crate::unread::refuse(&input.path, &head)?;
    let file = if level5::recognise(&head) {
        level5::read(&input)?
    } else {
        level4::read(&input)?
    };
    let variables = &file.variables;
    // Naming variables is the way round an export that is not understood.
    let (program, opened) = if options.variables.is_some() {
        (None, plain::open(variables, options))
    } else if labchart::recognise(variables) {
        (Some("LabChart"), labchart::open(variables))
    } else if acqknowledge::recognise(variables) {
        (Some("AcqKnowledge"), acqknowledge::open(variables))
    } else if spike2::recognise(variables) {
        (Some("Spike2"), spike2::open(variables))
    } else {
        (None, plain::open(variables, options))
    };
    let mut recording = opened.map_err(|error| match file.is_cut_short {
        true => crate::Error::damaged(format!("the file is cut short, and {}", error.reason())),
        false => error,
    })?;
    let exporter = program.map(|name| Finding::new("exported by", name));
    recording.findings.extend(exporter);
    if file.is_cut_short {
        recording.warnings.push(CUT_SHORT.to_owned());
    }
    Ok(recording)
}
