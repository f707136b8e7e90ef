//! The command, as a user meets it.
#![expect(clippy::unwrap_used, reason = "a test fails by panicking")]

mod cluster;
mod convert;
mod corrections;
mod counting;
mod designs;
mod drafts;
mod export;
mod faults;
mod files;
mod headline;
mod keeping;
mod made;
mod manifest;
mod measures;
mod plausible;
mod recipes;
mod record;
mod rigs;
mod sharing;
mod sleep;
mod studies;
mod summaries;
mod tables;
mod valid_time;
mod verify;
mod viewer;

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use eupnea_pipeline::Table;

const PROGRAM: &str = env!("CARGO_BIN_EXE_eupnea");
const STUDY: &str = "\
version: 1
study: Loads
population: adult
setups:
  rig:
    read: {rate_hz: 50}
    channels:
      flow: {from: flow, unit: mL/s}
      pes: {from: pes, unit: cmH2O}
    analyses:
      breaths: {flow: flow}
      mechanics: {pes: pes}
recordings:
  - files: \"data/{subject}/{condition}.csv\"
";

/// A folder in which the command runs.
struct Lab(tempfile::TempDir);

impl Lab {
    fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `STUDY` and its three recordings.
    fn new() -> Self {
        let lab = Self::empty();
        lab.write("study.yaml", STUDY);
        for (name, vt_ml) in [("007/rest", 400.0), ("007/load", 600.0), ("s2/rest", 500.0)] {
            lab.record(name, vt_ml);
        }
        lab
    }

    /// Twenty breaths of 3 s from 0.5 s, with a compliance of 50 and a resistance of 8.
    fn record(&self, name: &str, vt_ml: f64) {
        let row = |n: u16| {
            let since_s = (f64::from(n) / 50.0 - 0.5).rem_euclid(3.0);
            let (turn, phase_s) = if since_s < 1.0 {
                (PI * since_s, 1.0)
            } else {
                (PI * (1.0 + since_s) / 2.0, 2.0)
            };
            let volume = vt_ml * (1.0 - turn.cos()) / 2.0;
            let flow = vt_ml * PI / 2.0 / phase_s * turn.sin();
            format!("{flow:.4},{:.4}\n", -volume / 50.0 - 0.008 * flow)
        };
        let rows: String = (0..3060).map(row).collect();
        self.write(&format!("data/{name}.csv"), format!("flow,pes\n{rows}"));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Changes the manifest.
    fn edit(&self, old: &str, new: &str) {
        assert!(self.read("study.yaml").contains(old), "{old}");
        self.write("study.yaml", self.read("study.yaml").replacen(old, new, 1));
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command
            .args(arguments.split(' '))
            .current_dir(self.0.path())
            .stdin(std::process::Stdio::null())
            .env_remove("COLUMNS");
        command
    }

    /// What the command says: its messages, then its results.
    #[track_caller]
    fn eupnea(&self, arguments: &str, status: i32) -> String {
        said(&mut self.command(arguments), status)
    }

    /// The same, where no file may grow past so many blocks of 512 bytes, as on a disk that fills.
    #[cfg(unix)]
    #[track_caller]
    fn on_a_small_disk(&self, arguments: &str, blocks: usize, status: i32) -> String {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" {arguments}");
        said(
            Command::new("sh")
                .args(["-c", &script, PROGRAM])
                .current_dir(self.0.path()),
            status,
        )
    }

    fn table(&self, name: &str) -> Table {
        Table::read(self.path("results"), name).unwrap()
    }

    /// The bytes of each table in a folder.
    fn tables(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let files = fs::read_dir(self.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.extension().is_some_and(|end| end == "parquet"));
        files
            .map(|path| (path.file_name().unwrap().into(), fs::read(path).unwrap()))
            .collect()
    }
}

#[track_caller]
fn said(command: &mut Command, status: i32) -> String {
    let output = command.output().unwrap();
    let said = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{said}");
    said
}

fn repository() -> &'static Path {
    env!("CARGO_MANIFEST_DIR").as_ref()
}

/// Some columns of a table, a line a row, with numbers to three digits.
fn lines(table: &Table, columns: &str) -> Vec<String> {
    let cell = |name: &str, row| {
        let column = table.column(name).unwrap();
        let number = column
            .number(row)
            .map(|number| format!("{number:.2e}").parse::<f64>().unwrap().to_string());
        number
            .or(column.text(row).map(str::to_owned))
            .unwrap_or("null".to_owned())
    };
    (0..table.rows())
        .map(|row| {
            columns
                .split(' ')
                .map(|name| cell(name, row))
                .collect::<Vec<_>>()
                .join(" ")
        })
        .collect()
}

#[test]
fn help_is_as_it_was_promised() {
    let commands = [
        "help",
        "help demo",
        "help info",
        "help convert",
        "help init",
        "help check",
        "help run",
        "help verify",
        "help export",
        "help view",
        "help devices",
        "help record",
    ];
    insta::assert_snapshot!(
        commands
            .map(|command| Lab::empty().eupnea(command, 0))
            .join("\n")
    );
}
