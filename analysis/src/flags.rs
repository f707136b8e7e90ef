//! Reasons to doubt a breath or a beat.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One reason to doubt a breath or a beat, or for a null.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Flag {
    /// It overlaps a stretch that the user excluded.
    Excluded,
    /// Samples are missing, or the channel is dead.
    Gap,
    /// The signal sits at the limit of its range, so the breath's sizes and mechanics are null.
    Clipped,
    /// It is too short, too slow or too large to be a breath.
    Artefact,
    /// The breath ends in a pause, or is held.
    Pause,
    /// Inspired and expired volumes disagree, here and in the breaths around it.
    Leak,
    /// It is over twice the local size.
    Sigh,
    /// It is one of two inspirations with no expiration between them.
    Stacked,
    /// The equation of motion, or an occlusion's line, fits badly, so its mechanics are null.
    PoorFit,
    /// Compliance or resistance came out negative, so the breath's mechanics are null.
    NegativeMechanics,
    /// Another channel has a gap here, or its measurement reaches into an exclusion, so that is null.
    MissingSignal,
    /// Another channel is clipped here, so its measurements are null.
    ClippedSignal,
    /// A muscle has no distinct burst, so its onset, offset and area are null.
    NoBurst,
    /// No volume model could be fitted, so the volume is null.
    Uncalibrated,
    /// The beat is early, or of another shape.
    Ectopic,
    /// The beat lies in noise.
    Noise,
    /// The interval starts at an ectopic or noisy beat.
    AfterAbnormal,
    /// The interval is long enough to hide a missed beat.
    LongInterval,
    /// The level to which a band or a lead returns wanders from breath to breath, as when the subject moves.
    Movement,
    /// Its expiration holds an occluded effort, which its ventilator figures leave out.
    Occluded,
    /// The forced expiration starts too slowly: too much is out by time zero.
    SlowStart,
    /// The forced expiration ends too soon, so its FVC is null. Its FEV1 counts.
    PoorEnd,
    /// The maximal effort is not held for long enough.
    Brief,
    /// The pressure in a single occlusion does not settle.
    PoorPlateau,
    /// A person added it, moved it, or joined another to it. That never leaves it out.
    #[schemars(skip)]
    Edited,
    /// A person said that it counts, whatever its other flags.
    #[schemars(skip)]
    Kept,
}

/// A set of flags. It displays as their names joined by `;`.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flags(Vec<Flag>);

impl Flags {
    /// Whether `flag` is set, and no other reason for doubt is.
    pub fn is_only(&self, flag: Flag) -> bool {
        self.doubts().eq([flag])
    }

    /// Whether there is no reason for doubt. A person's correction is none.
    pub fn is_sound(&self) -> bool {
        self.doubts().next().is_none()
    }

    fn doubts(&self) -> impl Iterator<Item = Flag> {
        let flags = self.0.iter().copied();
        flags.filter(|flag| !matches!(flag, Flag::Edited | Flag::Kept))
    }

    /// Adds `flag` if `condition` holds.
    pub fn set(&mut self, flag: Flag, condition: bool) {
        if let (true, Err(place)) = (condition, self.0.binary_search(&flag)) {
            self.0.insert(place, flag);
        }
    }

    pub(crate) fn clear(&mut self, flag: Flag) {
        self.0.retain(|&own| own != flag);
    }

    /// Whether `flag` is set.
    pub fn has(&self, flag: Flag) -> bool {
        self.0.contains(&flag)
    }

    /// Whether no flag is set.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Flags {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, flag) in self.0.iter().enumerate() {
            let separator = if index > 0 { ";" } else { "" };
            write!(f, "{separator}{flag}")?;
        }
        Ok(())
    }
}
