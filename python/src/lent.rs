//! NumPy's arrays, read where they lie, from threads that do not hold the interpreter's lock.
#![expect(unsafe_code, reason = "the memory belongs to NumPy, a C library")]

use eupnea_formats::SampleSource;
use numpy::{PyArray1, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::error;

/// An array that is kept alive while it is read.
///
/// As with any NumPy function that lets go of the lock, the caller must not write to it or force a resize meanwhile.
/// `Signal` in `_study.py` hands over a view of its own, so an ordinary resize is refused.
pub(crate) struct Lent {
    _array: Py<PyAny>,
    first: First,
    pub samples: usize,
}

enum First {
    Single(*const f32),
    Double(*const f64),
}

// SAFETY: the memory is only read here, and `_array` keeps it for as long as the pointer is held.
unsafe impl Send for Lent {}
// SAFETY: as above.
unsafe impl Sync for Lent {}

impl Lent {
    /// `array` has one dimension, is contiguous and aligned, and holds float32 or float64.
    pub(crate) fn new(array: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (first, samples, is_contiguous) = if let Ok(array) = array.cast::<PyArray1<f32>>() {
            (
                First::Single(array.data()),
                array.len(),
                array.is_contiguous(),
            )
        } else {
            let array = array.cast::<PyArray1<f64>>().map_err(error)?;
            (
                First::Double(array.data()),
                array.len(),
                array.is_contiguous(),
            )
        };
        let is_aligned = match first {
            First::Single(pointer) => pointer.is_aligned(),
            First::Double(pointer) => pointer.is_aligned(),
        };
        if !is_contiguous || !is_aligned {
            return Err(error("a signal's array must be contiguous and aligned"));
        }
        Ok(Self {
            _array: array.clone().unbind(),
            first,
            samples,
        })
    }

    /// Samples past its end are missing.
    fn read(&self, start: usize, out: &mut [f64]) {
        let count = out.len().min(self.samples.saturating_sub(start));
        let (known, beyond) = out.split_at_mut(count);
        beyond.fill(f64::NAN);
        for (value, sample) in known.iter_mut().zip(start..) {
            // SAFETY: `sample` is under `samples`, and the array is contiguous, aligned and alive.
            *value = unsafe {
                match self.first {
                    First::Single(first) => f64::from(first.add(sample).read()),
                    First::Double(first) => first.add(sample).read(),
                }
            };
        }
    }
}

/// An array for each channel.
pub(crate) struct Arrays(pub Vec<Lent>);

impl SampleSource for Arrays {
    fn read(&self, channel: usize, start: usize, out: &mut [f64]) -> eupnea_formats::Result<()> {
        self.0[channel].read(start, out);
        Ok(())
    }
}
