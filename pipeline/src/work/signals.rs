//! A recording's derived signals, as a recording of their own.

use std::collections::BTreeMap;

use eupnea_analysis::Span;
use eupnea_formats::{Channel, Recording, SampleSource};

use crate::channels::Failure;
use crate::engine::DerivedSignal;
use crate::error::Result;
use crate::figure::Figure;
use crate::text::same_name;

/// They are computed as they are read.
pub(crate) struct Signals {
    list: Vec<DerivedSignal>,
    pub(super) failure: Failure,
    /// Where the recording's own channels are clipped, on the working clock.
    pub(super) clipped: BTreeMap<String, Vec<Span>>,
    pub(super) trends: Vec<Figure>,
}

impl Signals {
    pub(super) fn new(failure: Failure) -> Self {
        Self {
            list: Vec::new(),
            failure,
            clipped: BTreeMap::new(),
            trends: Vec::new(),
        }
    }

    /// Analyses that share a signal each offer it, and the first is kept.
    pub(super) fn add(&mut self, signal: DerivedSignal) {
        if self.list.iter().all(|own| own.name != signal.name) {
            self.list.push(signal);
        }
    }

    /// Puts these before its own, which give way where a name is the same.
    pub(super) fn after(mut self, first: impl IntoIterator<Item = DerivedSignal>) -> Self {
        let first: Vec<_> = first.into_iter().collect();
        for own in &mut self.list {
            if first
                .iter()
                .any(|signal| same_name(&signal.name, &own.name))
            {
                own.name = Self::renamed(&own.name);
            }
        }
        self.list.splice(0..0, first);
        self
    }

    /// The name of a derived signal, where a channel has its own.
    pub(super) fn renamed(name: &str) -> String {
        format!("{name} (derived)")
    }

    pub(crate) fn recording(&self) -> Recording {
        let channel = |DerivedSignal { name, unit, source }: &DerivedSignal| {
            let mut channel = Channel::new(name, unit, source.rate_hz(), source.samples());
            channel.time_offset_s = source.start_s();
            channel
        };
        let channels = self.list.iter().map(channel).collect();
        Recording::from_source(channels, Samples(self.list.clone()))
    }

    /// Fails if a file could not be read while they were.
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.check()
    }
}

struct Samples(Vec<DerivedSignal>);

impl SampleSource for Samples {
    fn read(&self, channel: usize, start: usize, out: &mut [f64]) -> eupnea_formats::Result<()> {
        let mut values = vec![f32::NAN; out.len()];
        self.0[channel].source.read(start, &mut values);
        for (out, value) in out.iter_mut().zip(values) {
            *out = value.into();
        }
        Ok(())
    }
}
