//! The columns that every row of `manoeuvres` starts with.

use eupnea_analysis::Flags;

use crate::engine::Windows;
use crate::table::{Table, columns};

/// One manoeuvre in one window.
pub(crate) struct Manoeuvre<'a> {
    pub kind: &'static str,
    pub time_s: f64,
    pub included: bool,
    pub flags: &'a Flags,
}

columns! {
    pub(crate) fn identities((window, manoeuvre) => (usize, Manoeuvre)) -> "manoeuvres" {
        "segment", "", No + Window, "The segment's name" => *window;
        "kind", "", No, "What it is: forced_expiration, max_inspiration, max_expiration, occlusion or single_occlusion"
            => manoeuvre.kind;
        "time_s", "s", No + Moment, "When it starts" => manoeuvre.time_s;
        "included", "", No, "Whether it is acceptable, and counts in the segment's figures" => manoeuvre.included;
        "flags", "", No, "Reasons for doubt or for a null, joined by `;`" => manoeuvre.flags.to_string();
    }
}

/// Whether an occlusion or a maximal effort counts. Any doubt leaves it out.
pub(crate) fn is_acceptable(flags: &Flags) -> bool {
    flags.is_empty()
}

/// The manoeuvres that start in each window. `all` are in order of time.
pub(crate) fn in_windows<T: Clone>(
    all: &[T],
    windows: &Windows,
    time_s: impl Fn(&T) -> f64 + Copy,
) -> Vec<Vec<T>> {
    windows.each(|time| time.select(all, time_s).flatten().cloned().collect())
}

/// A row for each manoeuvre of each window: what it is, and then its `measures`.
pub(crate) fn table<T: Clone>(
    of_windows: &[Vec<T>],
    identity: impl Fn(&T) -> Manoeuvre,
    measures: impl Fn(&[T]) -> Table,
) -> Table {
    let mut rows = Vec::new();
    for (window, own) in of_windows.iter().enumerate() {
        rows.extend(own.iter().map(|one| (window, identity(one))));
    }
    measures(&of_windows.concat()).after(identities(&rows))
}
