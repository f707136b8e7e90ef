//! `record`, from the replay device, and what becomes of a stored recording on a bad disk.

use std::fs;
use std::io::{BufRead, BufReader, Seek, SeekFrom, Write};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::{Lab, repository};

const RECORD: &str = "record session.yaml --out store";
const JOURNAL: &str = "store/bed/journal";
/// The source has 30 s of seven channels at 1 kHz.
const SOURCE_SAMPLES: usize = 30_000;

fn lab(speed: u32) -> Lab {
    let lab = Lab::empty();
    lab.write("baby.wdq", eupnea_studies::neonatal_codas(30.0, 1));
    write_session(&lab, "baby.wdq", speed);
    lab
}

fn write_session(lab: &Lab, file: &str, speed: u32) {
    let device = format!("{{driver: replay, file: {file}, speed: {speed}}}");
    lab.write(
        "session.yaml",
        format!("version: 1\nname: bed\ndevice: {device}\n"),
    );
}

fn start(lab: &Lab) -> Child {
    let mut command = lab.command(RECORD);
    command.stdout(Stdio::null()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// How many samples were kept. Each is checked against the source's at the same time.
fn kept(lab: &Lab) -> usize {
    let source = eupnea_formats::open(lab.path("baby.wdq")).unwrap();
    let copy = eupnea_formats::open(lab.path("store/bed")).unwrap();
    let samples = copy.channels()[0].samples;
    let counts = [0, 5, 6].map(|channel| {
        let wanted = source.read(channel, 0..samples).unwrap();
        let found = copy.read(channel, 0..samples).unwrap();
        let mut count = 0;
        for (found, wanted) in found.iter().zip(&wanted) {
            if !found.is_nan() {
                assert_eq!(found, wanted);
                count += 1;
            }
        }
        count
    });
    assert_eq!(counts, [counts[0]; 3]);
    counts[0]
}

#[track_caller]
fn assert_says(said: &str, words: &str) {
    assert!(said.contains(words), "{said}");
}

#[test]
fn every_sample_is_kept_and_nothing_is_overwritten() {
    let lab = lab(100);
    assert_says(&lab.eupnea(RECORD, 0), "0:00:30 | 1000 Hz asked");
    assert_says(&lab.eupnea(RECORD, 2), "a recording of this name exists");
    assert_says(
        &lab.eupnea(&format!("{RECORD} --name ../up"), 2),
        "not safe",
    );
    assert_eq!(kept(&lab), SOURCE_SAMPLES);
}

#[cfg(unix)]
#[test]
fn a_disk_that_fills_ends_the_recording_with_earlier_samples_kept() {
    let lab = lab(5);
    assert_says(&lab.on_a_small_disk(RECORD, 1000, 1), "File too large");
    // A frame takes 56 bytes of the journal.
    assert!((1..=512_000 / 56).contains(&kept(&lab)));
    let info = lab.eupnea("info store/bed", 0);
    assert!(
        !info.contains("damage") && !info.contains("cut short"),
        "{info}"
    );
}

#[cfg(unix)]
#[test]
fn a_disk_too_full_to_begin_on_leaves_the_name_free() {
    let lab = lab(100);
    // The long path makes the note of the session, which follows the headers, reach the sixth block.
    write_session(&lab, &format!("{}baby.wdq", "./".repeat(400)), 100);
    for blocks in 0..=5 {
        assert_says(&lab.on_a_small_disk(RECORD, blocks, 2), "File too large");
        assert!(!lab.path("store/bed").exists(), "{blocks}");
    }
    lab.eupnea(RECORD, 0);
}

#[cfg(unix)]
#[test]
fn a_conversion_that_fills_the_disk_leaves_no_folder_and_can_be_tried_again() {
    let lab = lab(1);
    lab.eupnea("convert baby.wdq --out whole", 0);
    let table = fs::read(lab.path("whole/baby.wdq/1000hz.parquet")).unwrap();
    // The disk fills in the rows, and then in the footer.
    for blocks in [table.len() / 1024, (table.len() - 1) / 512] {
        let said = lab.on_a_small_disk("convert baby.wdq --out store", blocks, 2);
        assert_says(&said, "File too large");
        for entry in fs::read_dir(lab.path("store")).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            assert!(
                name != "baby.wdq" && !name.starts_with(".partial"),
                "{name}"
            );
        }
    }
    assert_says(
        &lab.eupnea("convert baby.wdq --out store", 0),
        "1 converted",
    );
}

#[test]
fn a_kill_loses_at_most_a_second_of_what_the_operator_was_shown() {
    let lab = lab(1);
    let mut recorder = start(&lab);
    let mut told = BufReader::new(recorder.stderr.take().unwrap()).lines();
    // The second line is the first status, which starts with `h:mm:ss`.
    let status = told.nth(1).unwrap().unwrap();
    let shown_s: usize = status[5..7].parse().unwrap();
    recorder.kill().unwrap();
    recorder.wait().unwrap();
    assert!(shown_s > 1);
    assert!(kept(&lab) >= 1000 * (shown_s - 1));
    let info = lab.eupnea("info store/bed", 0);
    assert_says(&info, "the recording is unfinished");
    assert!(!info.contains("damage"), "{info}");
}

/// Waits until the journal has passed `offset`, and overwrites some bytes there.
fn damage_journal(lab: &Lab, offset: u64) {
    const SCRIBBLE: &[u8] = b"a bad sector";
    let path = lab.path(JOURNAL);
    let end = offset + SCRIBBLE.len() as u64;
    let began = Instant::now();
    while fs::metadata(&path).map_or(0, |about| about.len()) < end {
        assert!(began.elapsed() < Duration::from_secs(60));
        std::thread::sleep(Duration::from_millis(5));
    }
    let mut journal = fs::OpenOptions::new().write(true).open(path).unwrap();
    journal.seek(SeekFrom::Start(offset)).unwrap();
    journal.write_all(SCRIBBLE).unwrap();
}

#[test]
fn a_journal_that_is_damaged_under_way_is_kept_and_the_operator_is_told() {
    let lab = lab(6);
    let recorder = start(&lab);
    damage_journal(&lab, 5000);
    let output = recorder.wait_with_output().unwrap();

    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{said}");
    assert_says(&said, "leaves samples missing from 0.000 to");
    assert_says(&said, "kept the damaged journal");
    assert!(lab.path(JOURNAL).exists());
    assert!((SOURCE_SAMPLES / 2..SOURCE_SAMPLES).contains(&kept(&lab)));
    let converted = lab.eupnea("convert store/bed --out copy", 0);
    assert_says(&converted, "the journal is damaged");
}

#[test]
fn the_rigs_session_files_are_sound() {
    for name in [
        "neonatal",
        "impedance",
        "vibration",
        "throat-alarm",
        "rehearsal",
    ] {
        let path = repository().join(format!("studies/sessions/{name}.yaml"));
        let session: eupnea_acquire::Session = eupnea_pipeline::read_yaml(&path).unwrap();
        assert!(!session.name.is_empty());
    }
}

#[test]
fn a_mistake_in_a_session_file_shows_its_line() {
    let lab = Lab::empty();
    lab.write(
        "session.yaml",
        "version: 1\nname: bed\ndevice: {driver: dataq, prot: COM3}\nduration: 5\n",
    );
    insta::assert_snapshot!(lab.eupnea("record session.yaml --out store", 2));
}
