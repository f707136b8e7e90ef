//! A setup's analyses, whatever their types, in the order that their declarations give.

use std::any::Any;
use std::sync::Arc;

use eupnea_analysis::Preset;

use super::analysis::{Analysis, DerivedSignal, LoopAxes, Mistake, Others};
use super::inputs::{Inputs, Shared, Windows, product_of};
use super::needs::{Keyed, Needs};
use super::rows::{Rows, Warnings};
use crate::channels::{Channels, Recipes, Request};
use crate::error::Result;
use crate::figure::Figure;

/// An [`Analysis`] of any type.
pub(crate) trait Stage: Any + Sync {
    fn key(&self) -> &'static str;
    fn needs(&self) -> Needs;
    fn mistakes_among(&self, others: &Others) -> Vec<Mistake>;
    fn lend_settings(&self, recipes: &mut Recipes);
    fn run(&self, inputs: &Inputs) -> Result<Box<dyn Product + '_>>;
    fn loops(&self) -> Vec<LoopAxes>;
    fn method_sentence(&self) -> String;
}

/// An analysis together with what it found.
pub(crate) trait Product {
    fn shared(&self) -> Arc<dyn Any + Send + Sync>;
    fn judge(&self, preset: &Preset, warnings: &mut Warnings);
    fn write(&self, windows: &Windows, out: &mut Rows);
    fn plots(&self, inputs: &Inputs) -> Vec<Figure>;
    fn signals(&self, inputs: &Inputs) -> Vec<DerivedSignal>;
}

impl<A: Analysis> Stage for A {
    fn key(&self) -> &'static str {
        A::KEY
    }

    fn needs(&self) -> Needs {
        let mut needs = Needs::default();
        self.declare(&mut needs);
        needs
    }

    fn mistakes_among(&self, others: &Others) -> Vec<Mistake> {
        self.mistakes(others)
    }

    fn lend_settings(&self, recipes: &mut Recipes) {
        self.configure(recipes);
    }

    fn run(&self, inputs: &Inputs) -> Result<Box<dyn Product + '_>> {
        Ok(Box::new(Finding {
            analysis: self,
            found: Arc::new(self.find(inputs)?),
        }))
    }

    fn loops(&self) -> Vec<LoopAxes> {
        self.loop_axes()
    }

    fn method_sentence(&self) -> String {
        self.method()
    }
}

struct Finding<'a, A: Analysis> {
    analysis: &'a A,
    found: Arc<A::Found>,
}

impl<A: Analysis> Product for Finding<'_, A> {
    fn shared(&self) -> Arc<dyn Any + Send + Sync> {
        self.found.clone()
    }

    fn judge(&self, preset: &Preset, warnings: &mut Warnings) {
        self.analysis.judge(&self.found, preset, warnings);
    }

    fn write(&self, windows: &Windows, out: &mut Rows) {
        self.analysis.rows(&self.found, out);
        self.analysis.windows(&self.found, windows, out);
    }

    fn plots(&self, inputs: &Inputs) -> Vec<Figure> {
        self.analysis.plots(&self.found, inputs)
    }

    fn signals(&self, inputs: &Inputs) -> Vec<DerivedSignal> {
        self.analysis.signals(&self.found, inputs)
    }
}

/// Each stage comes after those whose products it uses, and otherwise as they are listed.
pub(crate) struct Stages<'a>(Vec<&'a dyn Stage>);

impl<'a> Stages<'a> {
    pub(crate) fn new(mut waiting: Vec<&'a dyn Stage>) -> Self {
        let mut ordered = Vec::new();
        while !waiting.is_empty() {
            let is_waiting = |key: &str| waiting.iter().any(|stage| stage.key() == key);
            let is_ready = |stage: &&dyn Stage| {
                let products = stage.needs().products;
                products.iter().all(|needed| !is_waiting(needed.key))
            };
            // In a circle none is ready, and the first then fails for want of its product.
            let next = waiting.iter().position(is_ready).unwrap_or(0);
            ordered.push(waiting.remove(next));
        }
        Self(ordered)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &'a dyn Stage> {
        self.0.iter().copied()
    }

    pub(crate) fn others(&self) -> Others<'a> {
        Others(self.iter().map(|stage| stage as &dyn Any).collect())
    }

    /// A stage's needs, with what the others ask of its channels.
    fn needs_of(&self, stage: &dyn Stage) -> Needs {
        let mut needs = stage.needs();
        let mut dependencies = self.iter().flat_map(|other| other.needs().products);
        if dependencies.any(|needed| needed.key == stage.key() && needed.calibrated) {
            for request in &mut needs.channels {
                request.insist();
            }
        }
        needs
    }

    /// Every channel that any of them reads.
    pub(crate) fn requests(&self) -> Vec<Request> {
        self.iter()
            .flat_map(|stage| self.needs_of(stage).channels)
            .collect()
    }

    pub(crate) fn configure(&self, recipes: &mut Recipes) {
        for stage in self.iter() {
            stage.lend_settings(recipes);
        }
    }

    /// One of them by itself. It must need no other's product.
    pub(crate) fn only<A: Keyed>(&self) -> Self {
        Self(self.iter().filter(|stage| stage.key() == A::KEY).collect())
    }

    /// Runs each in turn.
    pub(crate) fn run(&self, channels: &Channels, windows: &Windows) -> Result<Products<'a>> {
        // One pass over the file is quickest, and a pass for each stage takes least memory.
        let saves_memory = channels.is_long();
        if !saves_memory {
            channels.prepare(&self.requests())?;
        }
        let mut products = Products {
            each: Vec::new(),
            shared: Vec::new(),
        };
        for (place, stage) in self.iter().enumerate() {
            channels.prepare(&self.needs_of(stage).channels)?;
            let product = stage.run(&Inputs {
                needs: self.needs_of(stage),
                channels,
                earlier: &products.shared,
                windows,
            })?;
            products.shared.push(Shared {
                key: stage.key(),
                found: product.shared(),
            });
            products.each.push(product);
            if saves_memory {
                channels.keep_only(&Self(self.0[place + 1..].to_vec()).requests());
            }
        }
        Ok(products)
    }

    /// What `ask` gives of each product, such as its plots.
    pub(crate) fn gather<T>(
        &self,
        products: &Products,
        channels: &Channels,
        windows: &Windows,
        ask: impl Fn(&dyn Product, &Inputs) -> Vec<T>,
    ) -> Vec<T> {
        let mut gathered = Vec::new();
        for (stage, product) in self.iter().zip(products.iter()) {
            let inputs = Inputs {
                needs: self.needs_of(stage),
                channels,
                earlier: &products.shared,
                windows,
            };
            gathered.extend(ask(product, &inputs));
        }
        gathered
    }
}

/// What each stage found, in their order.
pub(crate) struct Products<'a> {
    each: Vec<Box<dyn Product + 'a>>,
    shared: Vec<Shared>,
}

impl Products<'_> {
    pub(crate) fn iter(&self) -> impl Iterator<Item = &dyn Product> {
        self.each.iter().map(|product| &**product as &dyn Product)
    }

    pub(crate) fn of<A: Keyed>(&self) -> Option<Arc<A::Product>> {
        product_of::<A>(&self.shared)
    }
}
