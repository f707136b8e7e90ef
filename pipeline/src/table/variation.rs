//! The figures of how a column of breaths or beats varies.

use eupnea_analysis::variation::{self, Poincare, Spread};

use super::cells::{Deviation, Entropy, Variation};
use super::{Table, columns};

columns! {
    pub(crate) fn sizes(spread => Spread) -> "segments" {
        "<channel>_cv", "", Terms, "The standard deviation of <channel> over its mean, in the included rows"
            => Variation(Deviation::from(*spread));
    }
}

/// How a series goes from one value to the next.
pub(crate) struct Succession {
    plot: Poincare,
    matches: Option<variation::Matches>,
}

impl Succession {
    /// NaN stands for a value that does not count, or for a break.
    pub(crate) fn of(series: &[f64]) -> Self {
        Self {
            plot: variation::poincare(series),
            matches: variation::matches(series),
        }
    }
}

columns! {
    pub(crate) fn successions(succession => Succession) -> "segments" {
        "<channel>_sd1", "<unit>", Terms, "The spread of the Poincaré plot of <channel> across its diagonal, over included neighbours"
            => Deviation::from(succession.plot.across);
        "<channel>_sd2", "<unit>", Terms, "The spread of the Poincaré plot of <channel> along its diagonal"
            => Deviation::from(succession.plot.along);
        "<channel>_sample_entropy", "", Terms,
            "The sample entropy of <channel>, for runs of 2 within 0.2 SD; null under 100 included values, or if no run of 3 recurs"
            => Entropy(succession.matches);
    }
}

/// These figures are of no channel, though their names start as if they were.
pub(crate) fn of_column(table: Table, name: &str, unit: &str) -> Table {
    let mut table = table.of_channel(name, unit);
    for column in &mut table.columns {
        column.channel.clear();
    }
    table
}
