//! Six example studies, one for each of five rigs and a crossover, and the simulator that makes their synthetic recordings.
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

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

const MANIFEST: &str = "study.yaml";

/// A study's files by name, and the values that made them.
#[derive(Default)]
struct Simulated {
    files: BTreeMap<String, Vec<u8>>,
    truth: String,
}

impl Simulated {
    fn file(&mut self, name: impl Into<String>, bytes: impl Into<Vec<u8>>) {
        self.files.insert(name.into(), bytes.into());
    }

    /// Notes what columns of the `subjects` table should hold. A stage's label follows the `condition`, after a space.
    fn truth(&mut self, subject: &str, condition: &str, values: &[(&str, f64)]) {
        for (column, value) in values {
            self.truth += &format!("{subject},{condition},{column},{value:.3}\n");
        }
    }
}

struct Example {
    /// Its folder.
    name: &'static str,
    manifest: &'static str,
    simulate: fn() -> Simulated,
}

macro_rules! example {
    ($name:literal, $rig:ident) => {
        Example {
            name: $name,
            manifest: include_str!(concat!("../", $name, "/study.yaml")),
            simulate: rigs::$rig::simulate,
        }
    };
}

const EXAMPLES: [Example; 6] = [
    example!("neonatal", neonatal),
    example!("diaphragm-monitor", diaphragm),
    example!("impedance", impedance),
    example!("chest-vibration", vibration),
    example!("throat-microphone", throat),
    example!("crossover", crossover),
];

impl Example {
    fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let mut study = (self.simulate)();
        // The golden tables lie in the repository, and not beside a copy.
        let lines = self.manifest.split_inclusive('\n');
        let manifest: String = lines.filter(|line| !line.starts_with("golden:")).collect();
        study.file(MANIFEST, manifest);
        let truth = format!("subject,condition,column,value\n{}", study.truth);
        study.file("truth.csv", truth);
        study.files
    }
}

/// The content of every file of every study, by its name, such as `neonatal/study.yaml`.
///
/// Beside each manifest, `truth.csv` has the simulator's values for columns of the `subjects` table.
pub fn example_files() -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for example in &EXAMPLES {
        for (name, bytes) in example.files() {
            files.insert(format!("{}/{name}", example.name), bytes);
        }
    }
    files
}

/// Where each study's manifest lies, once the [`example_files`] are written in `folder`.
pub fn example_manifests(folder: &Path) -> Vec<PathBuf> {
    let manifest = |example: &Example| folder.join(example.name).join(MANIFEST);
    EXAMPLES.iter().map(manifest).collect()
}

/// Writes the [`example_files`] in `folder`, and returns the manifests. A file that is there already is left as it is.
///
/// Each file appears whole or not at all, so after an error a second call writes the rest.
pub fn write_examples(folder: &Path) -> io::Result<Vec<PathBuf>> {
    for (name, bytes) in example_files() {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            write_whole(&path, &bytes).map_err(|error| {
                let message = format!("{}: {error}; choose another folder", path.display());
                io::Error::new(error.kind(), message)
            })?;
        }
    }
    Ok(example_manifests(folder))
}

fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let partial = folder.join(format!(".partial-{}", std::process::id()));
    let written = fs::File::create_new(&partial)?.write_all(bytes);
    let placed = written.and_then(|()| fs::rename(&partial, path));
    if placed.is_err() {
        drop(fs::remove_file(&partial));
    }
    placed
}

/// A synthetic CODAS file of a newborn, at 1 kHz: Flow, Pes, Pao, Ribcage, Abdomen, Diaphragm and ECG.
pub fn neonatal_codas(duration_s: f64, seed: u64) -> Vec<u8> {
    rigs::neonatal::codas(duration_s, seed)
}
