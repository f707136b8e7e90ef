//! Long files, large cohorts and fast devices. Each case runs in a process of its own, so that its
//! memory is its own.
//!
//! A name on the command line runs that case alone. The cases need 4 GB of temporary space.
#![expect(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod cases;
mod report;

use std::env;
use std::path::Path;
use std::process::Command;

use self::cases::{record, studies, viewer};

struct Case {
    name: &'static str,
    /// Runs it in an empty folder.
    run: fn(&Path),
}

const fn case(name: &'static str, run: fn(&Path)) -> Case {
    Case { name, run }
}

const CASES: [Case; 9] = [
    case("sound", studies::sound),
    case("convert", studies::convert),
    case("text", studies::text),
    case("day", studies::day),
    case("viewer", viewer::day),
    case("cohort-500", |scratch| studies::cohort(scratch, 500)),
    case("cohort-5000", |scratch| studies::cohort(scratch, 5000)),
    case("record-15", |scratch| record::board(scratch, 15)),
    case("record-60", |scratch| record::board(scratch, 60)),
];

fn main() {
    let is_named = |case: &Case| env::args().any(|argument| argument == case.name);
    if let Some(case) = CASES.into_iter().find(is_named) {
        let scratch = tempfile::tempdir().unwrap();
        (case.run)(scratch.path());
        return;
    }
    let program = env::current_exe().unwrap();
    for case in CASES {
        let status = Command::new(&program).arg(case.name).status().unwrap();
        assert!(status.success(), "{} failed", case.name);
    }
}
