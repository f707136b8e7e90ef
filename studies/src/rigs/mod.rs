//! One module for each rig: its subjects, its signals and its files.

pub(crate) mod crossover;
pub(crate) mod diaphragm;
pub(crate) mod impedance;
pub(crate) mod neonatal;
pub(crate) mod throat;
pub(crate) mod vibration;

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    /// Compares each file under `kept` with its namesake under `made`, and counts them.
    fn compare(kept: &Path, made: &Path) -> usize {
        if kept.is_file() {
            let is_same = fs::read(kept).unwrap() == fs::read(made).unwrap();
            assert!(is_same, "{} differs", kept.display());
            return 1;
        }
        let mut files = 0;
        for entry in fs::read_dir(kept).unwrap() {
            let name = entry.unwrap().file_name();
            files += compare(&kept.join(&name), &made.join(&name));
        }
        files
    }

    /// The golden tables are of the repository's recordings, and `demo` must show the same ones.
    #[test]
    fn the_simulators_make_the_repositorys_recordings_byte_for_byte() {
        let folder = tempfile::tempdir().unwrap();
        let mut files = 0;
        for manifest in crate::write_examples(folder.path()).unwrap() {
            let made = manifest.parent().unwrap();
            let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join(made.file_name().unwrap());
            files += compare(&kept.join("data"), &made.join("data"));
        }
        assert_eq!(files, 32);
    }
}
