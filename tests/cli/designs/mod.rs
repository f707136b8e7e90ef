//! Study designs, on recordings with known answers.

mod awkward;
mod channels;
mod factors;
mod joined;
mod logs;
mod overrides;
mod segments;
mod workbook;

use crate::Lab;
use crate::made::{Breaths, EVEN};

const FLOW_SETUP: &str = "\
version: 1
population: adult
setups:
  rig:
    channels: {flow: {from: flow, unit: mL/s}}
    analyses: {breaths: {flow: flow}}
";

impl Lab {
    /// A minute of breaths of 3 s, from 0.5 s.
    fn breathing(&self, name: &str, vt_ml: f64) {
        let breaths = Breaths { vt_ml, ..EVEN };
        self.make(
            name,
            50.0,
            61.0,
            &[("flow", &|at_s| breaths.flow_ml_s(at_s))],
        );
    }

    /// Writes a manifest that has a setup for flow, and then these keys.
    fn design(&self, keys: &str) {
        self.write("study.yaml", [FLOW_SETUP, keys, "\n"].concat());
    }

    /// With the files of the crossover example, whose markers are at whole minutes.
    pub(crate) fn crossover() -> Self {
        let lab = Self::empty();
        for (name, bytes) in eupnea_studies::example_files() {
            if let Some(name) = name.strip_prefix("crossover/") {
                lab.write(name, bytes);
            }
        }
        lab
    }

    /// The run stops before any work, and says each of these.
    #[track_caller]
    fn assert_mistake(&self, words: &[&str]) {
        assert_says(&self.eupnea("run study.yaml", 2), words);
        assert!(!self.path("results").exists());
    }
}

#[track_caller]
fn assert_says(said: &str, words: &[&str]) {
    for word in words {
        assert!(said.contains(word), "no `{word}` in:\n{said}");
    }
}
