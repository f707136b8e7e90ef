//! What the analyses of flow against a pressure have in common.

use std::sync::Arc;

use eupnea_analysis::{Signal, mechanics};

use crate::analyses::breaths::{self, Breaths, Source};
use crate::channels::Slow;
use crate::engine::{Mistake, Others};
use crate::error::{Error, Result};

/// A mistake, if the setup finds its breaths in something that gives no flow.
pub(crate) fn lacks_flow(analysis: &str, others: &Others) -> Option<Mistake> {
    let source = others.get::<Breaths>().and_then(Breaths::source)?;
    let remedy = "find `breaths` in `flow`, or in a `volume` that has a unit";
    (!matches!(source, Source::Flow(_) | Source::Volume(_)))
        .then(|| Mistake::new("", format!("`{analysis}` needs flow"), remedy))
}

/// The breaths' flow, in mL/s.
pub(crate) fn flow<'a>(analysis: &str, breaths: &'a breaths::Found) -> Result<&'a Signal> {
    breaths.flow().ok_or_else(|| {
        let cause = format!("`{analysis}` needs calibrated flow or volume");
        Error::input("", cause, "give that channel its `unit`")
    })
}

/// Airway pressure in which what a ventilator holds is no clipping.
pub(crate) fn with_set_pressures(mut pao: Slow, flow: &Signal, breaths: &breaths::Found) -> Slow {
    if !pao.signal.faults.clipped.is_empty() {
        pao.signal = Arc::new(mechanics::without_set_pressures(
            &pao.signal,
            flow,
            breaths.breaths(),
        ));
    }
    pao
}
