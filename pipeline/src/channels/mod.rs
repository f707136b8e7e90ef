//! A recording's channels, and what is derived from one channel at a time.
//!
//! It is a lazy graph: a slow signal, the beats of a lead or a clean muscle is made when it is first
//! asked for, and only once.

mod feed;
mod formula;
mod graph;
mod origin;
mod request;
mod runs;
mod timeline;

pub(crate) use self::feed::Feed;
pub(crate) use self::formula::{Formula, FormulaUnit};
pub(crate) use self::graph::{Channels, CleanMuscle, NEVER_DEAD_S, Recipes, Slow};
pub(crate) use self::origin::{Failure, OpenFile, View};
pub(crate) use self::request::Request;
pub(crate) use self::timeline::Timeline;
