//! One module for each rig: its subjects, its signals and its files.

pub(crate) mod diaphragm;
pub(crate) mod impedance;
pub(crate) mod neonatal;
pub(crate) mod throat;
pub(crate) mod vibration;
