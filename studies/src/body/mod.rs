//! Synthetic lungs, hearts and muscles, as functions of time.

mod diaphragm;
mod heart;
mod lungs;

pub(crate) use self::diaphragm::Diaphragm;
pub(crate) use self::heart::{Heart, Wave};
pub(crate) use self::lungs::{Breathing, Lungs};
