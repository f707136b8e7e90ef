//! One recording, from its files to its outcome, and from that to its tables.

pub(crate) mod agreement;
mod analyse;
mod check;
mod corrections;
mod files;
mod guide;
mod inspect;
pub(crate) mod keys;
mod opened;
mod outcome;
mod overview;
mod signals;
pub(crate) mod split;
pub(crate) mod tabulate;
mod two_point;

pub(crate) use self::analyse::{Wanted, analyse};
pub use self::check::Checked;
pub use self::corrections::Corrected;
pub use self::guide::{Guide, Loop};
pub use self::inspect::Inspection;
pub(crate) use self::inspect::inspect_as_run;
pub(crate) use self::outcome::Outcome;
