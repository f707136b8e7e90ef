//! libcomedi, loaded at run time. This is the only module that calls C.
#![expect(unsafe_code, reason = "calls into libcomedi")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;

use libloading::Library;

use crate::{Error, Result};

/// The wait before a single read, which lets the multiplexer settle.
const SETTLING_NS: c_uint = 10_000;
/// Where an entry of a channel list has its range and its reference.
const RANGE_SHIFT: u32 = 16;
const REFERENCE_SHIFT: u32 = 24;

/// `COMEDI_INPUT` and `COMEDI_OUTPUT`.
#[derive(Debug, Clone, Copy)]
pub(super) enum Direction {
    Input = 0,
    Output = 1,
}

/// One of the `_src` and `_arg` pairs of `comedi_cmd`.
#[repr(C)]
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Trigger {
    pub source: c_uint,
    pub argument: c_uint,
}

impl Trigger {
    pub(super) fn new(source: c_uint, argument: c_uint) -> Self {
        Self { source, argument }
    }
}

/// `comedi_cmd`.
#[repr(C)]
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Command {
    subdevice: c_uint,
    flags: c_uint,
    start: Trigger,
    pub scan_begin: Trigger,
    pub convert: Trigger,
    pub scan_end: Trigger,
    pub stop: Trigger,
    /// Pointers, which are null between calls.
    channels: usize,
    channel_count: c_uint,
    data: usize,
    data_length: c_uint,
}

/// `comedi_range`.
#[repr(C)]
#[derive(Debug, Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    pub unit: c_uint,
}

/// An analog input with its range and its reference, as the library numbers them.
#[derive(Debug, Clone, Copy)]
pub(super) struct Address {
    pub input: u32,
    pub range: u32,
    pub reference: u32,
}

impl Address {
    /// Its entry in a command's channel list.
    fn packed(self) -> u32 {
        (self.reference << REFERENCE_SHIFT) | (self.range << RANGE_SHIFT) | self.input
    }
}

/// An open device.
pub(super) struct Handle {
    device: *mut c_void,
    library: Library,
}

// SAFETY: a `comedi_t` belongs to no thread, and `Handle` is not `Sync`, so one thread uses it at a time.
unsafe impl Send for Handle {}

/// Calls `comedi_<name>` on the device, with the C types that are given.
macro_rules! call {
    ($handle:expr, $name:literal, ($($argument:expr => $type:ty),*) -> $result:ty) => {
        // SAFETY: the types are those of comedilib.h, the device is open, and each pointer outlives the call.
        unsafe {
            let function = $handle
                .library
                .get::<unsafe extern "C" fn(*mut c_void $(, $type)*) -> $result>(
                    concat!("comedi_", $name),
                );
            function
                .map(|function| function($handle.device $(, $argument)*))
                .map_err(io::Error::other)
        }
    };
}

/// A negative result is a failure, whose cause is in `errno`.
fn checked(result: io::Result<c_int>) -> io::Result<u32> {
    u32::try_from(result?).map_err(|_| io::Error::last_os_error())
}

/// A copy of a string from the library, or an empty one.
///
/// # Safety
///
/// A pointer that is not null must lead to a C string.
unsafe fn text(result: io::Result<*const c_char>) -> String {
    match result {
        Ok(pointer) if !pointer.is_null() => {
            // SAFETY: the caller vouches for it.
            let text = unsafe { CStr::from_ptr(pointer) };
            text.to_string_lossy().into_owned()
        }
        _ => String::new(),
    }
}

impl Handle {
    pub(super) fn open(path: &str) -> Result<Self> {
        let missing =
            |_| Error::new("libcomedi.so.0 is not installed; install the libcomedi0 package");
        let name = CString::new(path)
            .map_err(|_| Error::new("the device's path holds a NUL; correct it"))?;
        // SAFETY: libcomedi runs nothing unsound when it loads.
        let library = unsafe { Library::new("libcomedi.so.0") }.map_err(missing)?;
        // SAFETY: `comedi_open` has this type, and `name` outlives the call.
        let device = unsafe {
            let open = library
                .get::<unsafe extern "C" fn(*const c_char) -> *mut c_void>("comedi_open")
                .map_err(missing)?;
            open(name.as_ptr())
        };
        if device.is_null() {
            return Err(Error::new(format!(
                "{path}: {}; check `comedi_config`, and that you are in the group iocard",
                io::Error::last_os_error()
            )));
        }
        Ok(Self { device, library })
    }

    pub(super) fn driver_name(&self) -> String {
        let name = call!(self, "get_driver_name", () -> *const c_char);
        // SAFETY: it is null, or a C string that lives as long as the device.
        unsafe { text(name) }
    }

    pub(super) fn board_name(&self) -> String {
        let name = call!(self, "get_board_name", () -> *const c_char);
        // SAFETY: it is null, or a C string that lives as long as the device.
        unsafe { text(name) }
    }

    pub(super) fn find_subdevice(&self, kind: c_int) -> io::Result<u32> {
        checked(call!(self, "find_subdevice_by_type", (kind => c_int, 0 => c_uint) -> c_int))
    }

    pub(super) fn kind(&self, subdevice: u32) -> io::Result<u32> {
        checked(call!(self, "get_subdevice_type", (subdevice => c_uint) -> c_int))
    }

    pub(super) fn flags(&self, subdevice: u32) -> io::Result<u32> {
        checked(call!(self, "get_subdevice_flags", (subdevice => c_uint) -> c_int))
    }

    pub(super) fn channel_count(&self, subdevice: u32) -> io::Result<u32> {
        checked(call!(self, "get_n_channels", (subdevice => c_uint) -> c_int))
    }

    pub(super) fn highest_count(&self, subdevice: u32, channel: u32) -> io::Result<u32> {
        call!(self, "get_maxdata", (subdevice => c_uint, channel => c_uint) -> c_uint)
    }

    pub(super) fn ranges(&self, subdevice: u32, channel: u32) -> io::Result<Vec<Range>> {
        let count = call!(self, "get_n_ranges", (subdevice => c_uint, channel => c_uint) -> c_int);
        (0..checked(count)?)
            .map(|index| self.range(subdevice, channel, index))
            .collect()
    }

    fn range(&self, subdevice: u32, channel: u32, index: u32) -> io::Result<Range> {
        let range = call!(self, "get_range", (
            subdevice => c_uint,
            channel => c_uint,
            index => c_uint
        ) -> *const Range)?;
        // SAFETY: it is null, or points at a range that lives as long as the device.
        unsafe { range.as_ref() }
            .copied()
            .ok_or_else(io::Error::last_os_error)
    }

    pub(super) fn set_buffer_bytes(&self, subdevice: u32, bytes: u32) -> io::Result<u32> {
        checked(call!(self, "set_buffer_size", (subdevice => c_uint, bytes => c_uint) -> c_int))
    }

    pub(super) fn timed_command(
        &self,
        subdevice: u32,
        channel_count: u32,
        scan_ns: u32,
    ) -> io::Result<Command> {
        let mut command = Command::default();
        checked(call!(self, "get_cmd_generic_timed", (
            subdevice => c_uint,
            &raw mut command => *mut Command,
            channel_count => c_uint,
            scan_ns => c_uint
        ) -> c_int))?;
        Ok(command)
    }

    /// Changes the command to what the driver can do, and gives 0 if it changed nothing.
    pub(super) fn test(&self, command: &mut Command, channels: &[Address]) -> io::Result<u32> {
        with_channels(command, channels, |filled| {
            checked(call!(self, "command_test", (filled => *mut Command) -> c_int))
        })
    }

    pub(super) fn start(&self, command: &mut Command, channels: &[Address]) -> io::Result<u32> {
        with_channels(command, channels, |filled| {
            checked(call!(self, "command", (filled => *mut Command) -> c_int))
        })
    }

    pub(super) fn cancel(&self, subdevice: u32) -> io::Result<u32> {
        checked(call!(self, "cancel", (subdevice => c_uint) -> c_int))
    }

    /// The file from which a stream is read.
    pub(super) fn file(&self) -> io::Result<File> {
        let descriptor = checked(call!(self, "fileno", () -> c_int))?;
        // SAFETY: the descriptor is open while the device is, and is copied at once.
        Ok(unsafe { BorrowedFd::borrow_raw(descriptor as c_int) }
            .try_clone_to_owned()?
            .into())
    }

    pub(super) fn read(&self, subdevice: u32, address: Address) -> io::Result<u32> {
        let mut count = 0;
        checked(call!(self, "data_read_delayed", (
            subdevice => c_uint,
            address.input => c_uint,
            address.range => c_uint,
            address.reference => c_uint,
            &raw mut count => *mut c_uint,
            SETTLING_NS => c_uint
        ) -> c_int))?;
        Ok(count)
    }

    /// Writes to an analog output, on its first range and against ground.
    pub(super) fn write(&self, subdevice: u32, channel: u32, count: u32) -> io::Result<u32> {
        checked(call!(self, "data_write", (
            subdevice => c_uint,
            channel => c_uint,
            0 => c_uint,
            0 => c_uint,
            count => c_uint
        ) -> c_int))
    }

    pub(super) fn set_direction(
        &self,
        subdevice: u32,
        line: u32,
        direction: Direction,
    ) -> io::Result<u32> {
        checked(call!(self, "dio_config", (
            subdevice => c_uint,
            line => c_uint,
            direction as c_uint => c_uint
        ) -> c_int))
    }

    pub(super) fn is_high(&self, subdevice: u32, line: u32) -> io::Result<bool> {
        let mut bit = 0;
        checked(call!(self, "dio_read", (
            subdevice => c_uint,
            line => c_uint,
            &raw mut bit => *mut c_uint
        ) -> c_int))?;
        Ok(bit != 0)
    }

    /// Sets the lines of `mask`, which are counted from the subdevice's first.
    pub(super) fn write_bits(&self, subdevice: u32, mask: u32, mut bits: u32) -> io::Result<u32> {
        checked(call!(self, "dio_bitfield2", (
            subdevice => c_uint,
            mask => c_uint,
            &raw mut bits => *mut c_uint,
            0 => c_uint
        ) -> c_int))
    }
}

/// Lends `submit` the command with its channel list, and keeps what the driver changed in it.
fn with_channels(
    command: &mut Command,
    channels: &[Address],
    submit: impl FnOnce(*mut Command) -> io::Result<u32>,
) -> io::Result<u32> {
    let mut list: Vec<u32> = channels.iter().copied().map(Address::packed).collect();
    let mut filled = Command {
        channels: list.as_mut_ptr().expose_provenance(),
        channel_count: list.len() as c_uint,
        ..*command
    };
    let verdict = submit(&raw mut filled);
    *command = Command {
        channels: 0,
        channel_count: 0,
        ..filled
    };
    verdict
}

impl Drop for Handle {
    fn drop(&mut self) {
        drop(call!(self, "close", () -> c_int));
    }
}
