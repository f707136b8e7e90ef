//! What an analysis declares: its channels with their quantities, and the products of others.

use crate::channels::Request;

/// An analysis as the list of analyses knows it.
pub(crate) trait Keyed {
    /// Its key in the manifest.
    const KEY: &'static str;
    /// What it finds.
    type Product: Send + Sync + 'static;
}

/// Another analysis, whose product is used.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Dependency {
    pub key: &'static str,
    /// Whether the setup must list it.
    pub required: bool,
    /// Whether its channels must be calibrated, even where it could do without.
    pub calibrated: bool,
}

/// A column of the table of subjects, which the manifest names under `key`.
#[derive(Debug, Clone)]
pub(crate) struct Covariate {
    pub key: &'static str,
    pub name: String,
}

#[derive(Debug, Default)]
pub(crate) struct Needs {
    pub covariates: Vec<Covariate>,
    pub channels: Vec<Request>,
    pub products: Vec<Dependency>,
}

impl Needs {
    /// A channel that the manifest names under `key`.
    pub(crate) fn channel(&mut self, key: &'static str, name: &str) -> &mut Request {
        self.channels.push_mut(Request::new(key, name))
    }

    /// Channels that each keep their own unit.
    pub(crate) fn channels(&mut self, key: &'static str, names: &[String]) {
        for name in names {
            self.channel(key, name);
        }
    }

    pub(crate) fn covariate(&mut self, key: &'static str, name: &str) {
        let name = name.to_owned();
        self.covariates.push(Covariate { key, name });
    }

    /// An analysis that the setup must list too.
    pub(crate) fn product<A: Keyed>(&mut self) -> &mut Dependency {
        self.products.push_mut(Dependency {
            key: A::KEY,
            required: true,
            calibrated: false,
        })
    }
}

impl Dependency {
    /// It is used if the setup lists it.
    pub(crate) fn if_listed(&mut self) {
        self.required = false;
    }

    /// Its channels must have the units that it prefers.
    pub(crate) fn calibrated(&mut self) {
        self.calibrated = true;
    }
}
