//! Five example studies, one for each rig, and the simulator that makes their synthetic recordings.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let manifests = eupnea_studies::write_examples(folder.path())?;
//! assert!(manifests[0].ends_with("neonatal/study.yaml"));
//! # Ok::<(), std::io::Error>(())
//! ```

mod body;
mod files;
mod noise;
mod rigs;

use std::path::{Path, PathBuf};
use std::{fs, io};

/// A study's files by name, and the values that made them.
#[derive(Default)]
struct Simulated {
    files: Vec<(String, Vec<u8>)>,
    truth: String,
}

impl Simulated {
    fn file(&mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.files.push((name.into(), bytes.into()));
    }

    /// Notes what columns of the `subjects` table should hold.
    fn truth(&mut self, subject: &str, condition: &str, values: &[(&str, f64)]) {
        self.truth.extend(
            values
                .iter()
                .map(|(column, value)| format!("{subject},{condition},{column},{value:.3}\n")),
        );
    }
}

macro_rules! example {
    ($name:literal, $rig:ident) => {
        (
            $name,
            include_str!(concat!("../", $name, "/study.yaml")),
            rigs::$rig::simulate as fn() -> Simulated,
        )
    };
}

/// A study's name, its manifest and its simulator.
type Example = (&'static str, &'static str, fn() -> Simulated);

fn examples() -> [Example; 5] {
    [
        example!("neonatal", neonatal),
        example!("diaphragm-monitor", diaphragm),
        example!("impedance", impedance),
        example!("chest-vibration", vibration),
        example!("throat-microphone", throat),
    ]
}

/// Writes each study in a folder of its own, and returns the manifests. A file that is there already is left as it is.
///
/// Beside each manifest, `truth.csv` has the simulator's values for columns of the `subjects` table.
pub fn write_examples(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let write = |(name, manifest, simulate): Example| {
        let mut study = simulate();
        // The golden tables lie in the repository, and not beside a copy.
        study.file(
            "study.yaml",
            manifest
                .split_inclusive('\n')
                .filter(|line| !line.starts_with("golden:"))
                .collect::<String>(),
        );
        study.file(
            "truth.csv",
            format!("subject,condition,column,value\n{}", study.truth),
        );
        for (path, bytes) in study
            .files
            .iter()
            .map(|(file, bytes)| (folder.join(name).join(file), bytes))
            .filter(|(path, _)| !path.exists())
        {
            let named = |error: io::Error| {
                io::Error::new(
                    error.kind(),
                    format!("{}: {error}; choose another folder", path.display()),
                )
            };
            path.parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| fs::write(&path, bytes))
                .map_err(named)?;
        }
        Ok(folder.join(name).join("study.yaml"))
    };
    examples().into_iter().map(write).collect()
}

/// A synthetic CODAS file of a newborn, at 1 kHz: Flow, Pes, Pao, Ribcage, Abdomen, Diaphragm and ECG.
pub fn neonatal_codas(duration_s: f64, seed: u64) -> Vec<u8> {
    rigs::neonatal::codas(duration_s, seed)
}
