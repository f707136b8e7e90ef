//! `run --slurm`, against scripts that stand in for Slurm.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{Lab, PROGRAM, said};

/// Runs each task in turn, with a copy of the program that is a byte longer.
const RUNNING_SBATCH: &str = r#"
for option; do
  shift
  case $option in --array=0-*) last=${option#*-*-*-} ;; task.sh) break ;; esac
done
shift
echo 4711
for task in $(seq 0 "$last"); do SLURM_ARRAY_TASK_ID=$task sh task.sh "$LAB/bin/copy" "$@"; done
echo "$last" >"$LAB/last-task"
"#;
const WAITING_SBATCH: &str = "echo 4711; touch \"$LAB/submitted\"; exec sleep 60";
const SCANCEL: &str = "echo \"$@\" >\"$LAB/cancelled\"";

fn install(lab: &Lab, name: &str, script: &str) {
    let path = format!("bin/{name}");
    lab.write(&path, format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(lab.path(&path), fs::Permissions::from_mode(0o755)).unwrap();
}

fn on_cluster(lab: &Lab, arguments: &str) -> Command {
    let mut command = lab.command(arguments);
    let path = format!(
        "{}:{}",
        lab.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    command.env("PATH", path).env("LAB", lab.path(""));
    command
}

#[test]
fn tasks_with_their_own_copy_of_the_program_fill_the_cache_and_save_signals() {
    let lab = Lab::new();
    lab.edit("setups:", "save_signals: true\nsetups:");
    install(&lab, "sbatch", RUNNING_SBATCH);
    // A shell makes the copy, since a file that this process has open for writing cannot be run.
    let copy = "cp \"$0\" bin/copy && echo >>bin/copy";
    said(
        Command::new("sh")
            .args(["-c", copy, PROGRAM])
            .current_dir(lab.path("")),
        0,
    );

    let told = said(&mut on_cluster(&lab, "run study.yaml --slurm --tasks 2"), 0);
    assert!(told.contains("3 from the cache"), "{told}");
    assert_eq!(lab.read("last-task"), "1\n");
    lab.eupnea("run study.yaml --out local", 0);
    assert!(lab.tables("results") == lab.tables("local"));
    let signals = lab.tables("results/signals/s2-rest");
    assert!(!signals.is_empty() && signals == lab.tables("local/signals/s2-rest"));
}

#[test]
fn an_interrupt_cancels_the_job_and_names_it() {
    let lab = Lab::new();
    install(&lab, "sbatch", WAITING_SBATCH);
    install(&lab, "scancel", SCANCEL);
    let mut run = on_cluster(&lab, "run study.yaml --slurm")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !lab.path("submitted").exists() {
        assert_eq!(run.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    said(
        Command::new("sh").args(["-c", "kill -INT $0", &run.id().to_string()]),
        0,
    );

    let told = String::from_utf8(run.wait_with_output().unwrap().stderr).unwrap();
    assert!(told.contains("Slurm job 4711 was cancelled"), "{told}");
    assert_eq!(lab.read("cancelled"), "4711\n");
}
