//! The train of beats whose scores, less the costs of their intervals, add up to the most.

use super::Scored;

/// No beat follows another within this many QRS widths.
const REFRACTORY_WIDTHS: f64 = 2.0;
/// That time is cut to this share of the usual interval, so that a very fast heart is not halved.
const LONGEST_REFRACTORY_SHARE: f64 = 0.6;
/// An interval between these multiples of the usual one costs nothing.
const SHORT_RATIO: f64 = 0.72;
const LONG_RATIO: f64 = 1.4;
/// A shorter one costs this for each factor of e by which it falls short.
const SHORT_WEIGHT: f64 = 1.6;
/// A longer one costs this for each usual interval by which it runs over.
const LONG_WEIGHT: f64 = 1.5;
/// The most that a long interval costs, so that a train can go on after a pause or a gap.
const LONG_COST: f64 = 0.75;
/// Beyond this many usual intervals every interval costs [`LONG_COST`], so only the best train there matters.
const FAR_RATIO: f64 = 2.0;
/// Candidates further back than this count as far too, which bounds the work for each.
const MOST_LOOKED_BACK: usize = 64;

/// The best train that ends with one candidate.
#[derive(Clone, Copy)]
struct Ending {
    total: f64,
    /// The beat before that candidate, unless the train starts with it.
    previous: Option<usize>,
}

/// What is known of the candidates that have been gone through.
struct Search {
    /// One for each candidate.
    endings: Vec<Ending>,
    /// For each candidate, which of those up to it ends the best train.
    leaders: Vec<usize>,
}

/// The beats of the best train, in order. There are none if no train has a positive total.
pub(super) fn best<'a, 'b>(scored: &'a [Scored<'b>], qrs_s: f64) -> Vec<&'a Scored<'b>> {
    let mut search = Search {
        endings: Vec::with_capacity(scored.len()),
        leaders: Vec::with_capacity(scored.len()),
    };
    for index in 0..scored.len() {
        let ending = search.best_ending(scored, index, qrs_s);
        search.push(ending);
    }
    let Search { endings, leaders } = search;
    let last = leaders
        .last()
        .copied()
        .filter(|&last| endings[last].total > 0.0);
    let mut train: Vec<_> = std::iter::successors(last, |&index| endings[index].previous)
        .map(|index| &scored[index])
        .collect();
    train.reverse();
    train
}

impl Search {
    /// The best train that ends with candidate `index`, which is the next to be gone through.
    fn best_ending(&self, scored: &[Scored], index: usize, qrs_s: f64) -> Ending {
        let this = &scored[index];
        let usual_s = this.context.interval_s;
        let mut best = Ending {
            total: 0.0,
            previous: None,
        };
        let mut consider = |previous: usize, cost: f64| {
            let total = self.endings[previous].total - cost;
            if total > best.total {
                best = Ending {
                    total,
                    previous: Some(previous),
                };
            }
        };
        for (earlier, beat) in scored[..index].iter().enumerate().rev() {
            let interval_s = this.candidate.time_s - beat.candidate.time_s;
            if interval_s > FAR_RATIO * usual_s || index - earlier > MOST_LOOKED_BACK {
                consider(self.leaders[earlier], LONG_COST);
                break;
            }
            consider(earlier, interval_cost(interval_s, usual_s, qrs_s));
        }
        best.total += this.score;
        best
    }

    fn push(&mut self, ending: Ending) {
        let leader = match self.leaders.last() {
            Some(&leader) if self.endings[leader].total >= ending.total => leader,
            _ => self.endings.len(),
        };
        self.endings.push(ending);
        self.leaders.push(leader);
    }
}

/// What it costs for a beat to follow the last after `interval_s`.
fn interval_cost(interval_s: f64, usual_s: f64, qrs_s: f64) -> f64 {
    let refractory_s = (REFRACTORY_WIDTHS * qrs_s).min(LONGEST_REFRACTORY_SHARE * usual_s);
    let ratio = interval_s / usual_s;
    if interval_s < refractory_s {
        f64::INFINITY
    } else if ratio < 1.0 {
        SHORT_WEIGHT * (SHORT_RATIO / ratio).ln().max(0.0)
    } else {
        (LONG_WEIGHT * (ratio - LONG_RATIO)).clamp(0.0, LONG_COST)
    }
}
