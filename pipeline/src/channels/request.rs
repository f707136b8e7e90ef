//! A channel that an analysis reads, and what it asks of its unit.

use crate::error::Error;
use crate::text::same_name;
use crate::units::{self, Quantity};

#[derive(Debug, Clone)]
pub(crate) struct Request {
    /// The key of the manifest that names it.
    pub key: &'static str,
    pub channel: String,
    /// Whether a recording may lack it.
    pub optional: bool,
    /// Whether it is wanted at the rate of breath-level work.
    pub slow: bool,
    pub(super) unit: WantedUnit,
    /// The channel that it is added to or compared with, and whose unit it takes.
    pub(super) partner: Option<String>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum WantedUnit {
    /// It keeps its own.
    Any,
    /// It is converted if it is of this kind, and otherwise keeps its own.
    Preferably(Quantity),
    /// It is of this kind, or else in volts or an unknown unit.
    OrRaw(Quantity),
    /// It is of this kind.
    Only(Quantity),
}

impl WantedUnit {
    pub(super) fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Any => None,
            Self::Preferably(quantity) | Self::OrRaw(quantity) | Self::Only(quantity) => {
                Some(quantity)
            }
        }
    }
}

impl Request {
    pub(crate) fn new(key: &'static str, channel: &str) -> Self {
        Self {
            key,
            channel: channel.to_owned(),
            optional: false,
            slow: false,
            unit: WantedUnit::Any,
            partner: None,
        }
    }

    pub(crate) fn slow(&mut self) -> &mut Self {
        self.slow = true;
        self
    }

    pub(crate) fn optional(&mut self) -> &mut Self {
        self.optional = true;
        self
    }

    /// It must be a `quantity`, and comes in the working unit of that.
    pub(crate) fn calibrated(&mut self, quantity: Quantity) -> &mut Self {
        self.unit = WantedUnit::Only(quantity);
        self
    }

    /// The same, but volts or an unknown unit will do.
    pub(crate) fn calibrated_or_raw(&mut self, quantity: Quantity) -> &mut Self {
        self.unit = WantedUnit::OrRaw(quantity);
        self
    }

    /// The same, but any other unit will do.
    pub(crate) fn preferably(&mut self, quantity: Quantity) -> &mut Self {
        self.unit = WantedUnit::Preferably(quantity);
        self
    }

    /// It comes in the unit of `partner`.
    pub(crate) fn like(&mut self, partner: &str) -> &mut Self {
        self.partner = Some(partner.to_owned());
        self
    }

    /// If it could do without its quantity, it no longer can.
    pub(crate) fn insist(&mut self) {
        if let Some(quantity) = self.unit.quantity() {
            self.calibrated(quantity);
        }
    }

    /// Whether it is the channel of this name, whatever its case.
    pub(crate) fn reads(&self, name: &str) -> bool {
        same_name(&self.channel, name)
    }

    /// Why it cannot use a channel in this unit, if it cannot.
    pub(crate) fn refusal(&self, unit: &str) -> Option<Error> {
        let found = units::parse(unit).map(|unit| unit.quantity);
        let is_raw = found.is_none_or(|found| found == Quantity::Voltage);
        let wanted = match self.unit {
            WantedUnit::Only(wanted) if found != Some(wanted) => wanted,
            WantedUnit::OrRaw(wanted) if found != Some(wanted) && !is_raw => wanted,
            _ => return None,
        };
        let has = if unit.is_empty() {
            "has no unit".to_owned()
        } else {
            format!("is in `{unit}`")
        };
        Some(Error::input(
            "",
            format!(
                "`{}` {has}, and `{}` needs a {wanted}",
                self.channel, self.key
            ),
            format!(
                "check `from`, or give the channel a `unit` such as {}",
                wanted.examples()
            ),
        ))
    }
}
