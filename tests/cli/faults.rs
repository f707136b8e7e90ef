//! A run that goes wrong leaves the earlier results whole, and says what happened.

use std::fs::{self, File};

use crate::keeping::contents;
use crate::{Lab, lines};

const NOT_A_RECORDING: [u8; 4] = [0, 200, 3, 255];

/// With results, which a second run would change.
fn due_for_a_rerun() -> Lab {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab.record("s2/rest", 900.0);
    lab
}

/// The size of each file that lies in a run's draft.
#[cfg(unix)]
fn sizes_in_drafts(lab: &Lab) -> Vec<usize> {
    let files = contents(&lab.path("results")).into_iter();
    let drafted = files.filter(|(name, _)| name.starts_with(".eupnea-run-draft-"));
    drafted.map(|(_, bytes)| bytes.len()).collect()
}

#[test]
fn a_bad_recording_fails_alone() {
    let lab = Lab::new();
    lab.write("data/s2/load.csv", NOT_A_RECORDING.repeat(50));
    let said = lab.eupnea("run study.yaml", 1);
    assert!(said.contains("error: data/s2/load.csv: "), "{said}");
    assert_eq!(
        lines(&lab.table("recordings"), "status"),
        ["ok", "ok", "failed", "ok"]
    );
    assert!(lab.read("results/report.html").contains("s2-load failed."));

    let said = lab.eupnea("verify study.yaml --accept", 1);
    assert!(said.contains("Nothing was accepted"), "{said}");
    assert!(!lab.path("golden").exists());
}

#[test]
fn a_first_run_in_which_every_recording_fails_writes_empty_tables() {
    let lab = Lab::empty();
    lab.write("study.yaml", crate::STUDY);
    lab.write("data/s2/load.csv", NOT_A_RECORDING.repeat(50));
    lab.eupnea("run study.yaml", 1);
    assert_eq!(lines(&lab.table("recordings"), "status"), ["failed"]);
    assert_eq!(lab.table("subjects").rows(), 0);
    assert_eq!(lab.table("breaths").rows(), 0);
}

#[test]
fn a_run_in_which_every_recording_fails_keeps_the_results_and_the_cache() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let before = crate::keeping::contents(&lab.path("results"));
    lab.edit("from: flow", "from: flwo");
    let said = lab.eupnea("run study.yaml", 1);
    assert!(
        said.contains("The earlier results in results were kept"),
        "{said}"
    );
    assert!(crate::keeping::contents(&lab.path("results")) == before);
    lab.edit("from: flwo", "from: flow");
    assert!(lab.eupnea("run study.yaml", 0).contains("3 from the cache"));
}

#[test]
fn a_damaged_cache_does_no_harm() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    let before = lab.tables("results");
    let cache = lab.path("results/.cache");
    let entries: Vec<_> = contents(&cache)
        .into_keys()
        .map(|name| cache.join(name))
        .collect();
    let [flipped, misnamed, emptied] = <[_; 3]>::try_from(entries).unwrap();

    let mut bytes = fs::read(&flipped).unwrap();
    fs::write(misnamed, &bytes).unwrap();
    fs::write(emptied, "").unwrap();
    bytes[900] ^= 1;
    fs::write(flipped, bytes).unwrap();

    let said = lab.eupnea("run study.yaml", 0);
    assert!(said.contains("damaged cache entries: 3"), "{said}");
    assert!(lab.tables("results") == before);
}

#[test]
fn a_second_run_on_one_folder_is_refused() {
    let lab = due_for_a_rerun();
    let before = lab.tables("results");
    let lock = File::open(lab.path("results/.lock")).unwrap();
    lock.lock().unwrap();
    let said = lab.eupnea("run study.yaml", 2);
    assert!(said.contains("another run is writing here"), "{said}");
    assert!(lab.tables("results") == before);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_leaves_the_earlier_results() {
    let lab = due_for_a_rerun();
    let before = lab.tables("results");
    let said = lab.on_a_small_disk("run study.yaml", 16, 2);
    assert!(said.contains(".parquet: "), "{said}");
    assert!(lab.tables("results") == before);
    assert!(sizes_in_drafts(&lab).is_empty());
}

/// The system kills a process, with no chance to tidy up, at the write that takes a file past its limit.
/// So each kill lands in the middle of a file, however fast the machine is.
#[cfg(unix)]
#[test]
fn a_run_that_is_killed_while_it_writes_leaves_the_earlier_results() {
    const BLOCK_BYTES: usize = 512;
    let lab = due_for_a_rerun();
    let before = lab.tables("results");
    let largest_blocks = before.values().map(Vec::len).max().unwrap() / BLOCK_BYTES;

    for blocks in [
        1,
        largest_blocks / 4,
        largest_blocks / 2,
        largest_blocks * 9 / 10,
    ] {
        let script =
            format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" run study.yaml --no-cache");
        let ended = std::process::Command::new("sh")
            .args(["-c", &script, crate::PROGRAM])
            .current_dir(lab.0.path())
            .output()
            .unwrap();
        assert_eq!(ended.status.code(), None, "no signal ended the run");
        let was_cut = sizes_in_drafts(&lab).contains(&(blocks * BLOCK_BYTES));
        assert!(was_cut, "the kill at {blocks} blocks missed the draft");
        assert!(lab.tables("results") == before);
    }

    lab.eupnea("run study.yaml", 0);
    lab.eupnea("run study.yaml --out undisturbed", 0);
    assert!(lab.tables("results") == lab.tables("undisturbed"));
    assert!(sizes_in_drafts(&lab).is_empty());
}

#[test]
fn results_that_were_left_half_replaced_are_not_exported_and_the_next_run_mends_them() {
    let lab = Lab::new();
    lab.eupnea("run study.yaml", 0);
    lab.write("results/.ready/.names", "run.json");
    let said = lab.eupnea("export results --to csv", 2);
    assert!(said.contains("a run was stopped"), "{said}");
    lab.eupnea("run study.yaml", 0);
    lab.eupnea("export results --to csv", 0);
}
