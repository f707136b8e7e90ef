//! libcomedi, loaded at run time. This is the only module that calls C.
#![expect(unsafe_code, reason = "calls into libcomedi")]

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::fs::File;
use std::io;
use std::os::fd::BorrowedFd;

use libloading::Library;

use crate::{Error, Result};

/// `comedi_cmd`. Each trigger is a source and its argument.
#[repr(C)]
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Command {
    subdevice: c_uint,
    flags: c_uint,
    start: [c_uint; 2],
    pub scan_begin: [c_uint; 2],
    pub convert: [c_uint; 2],
    pub scan_end: [c_uint; 2],
    pub stop: [c_uint; 2],
    /// Pointers, which are null between calls.
    channels: usize,
    channel_count: c_uint,
    data: usize,
    data_length: c_uint,
}

/// `comedi_range`. Unit 0 is volts.
#[repr(C)]
#[derive(Debug, Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    pub unit: c_uint,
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
            let function = $handle.library.get::<unsafe extern "C" fn(*mut c_void $(, $type)*) -> $result>(concat!("comedi_", $name));
            function.map(|function| function($handle.device $(, $argument)*)).map_err(io::Error::other)
        }
    };
}

/// A negative result is a failure, whose cause is in `errno`.
fn checked(result: io::Result<c_int>) -> io::Result<u32> {
    u32::try_from(result?).map_err(|_| io::Error::last_os_error())
}

impl Handle {
    pub(super) fn open(path: &str) -> Result<Self> {
        let missing =
            |_| Error::new("libcomedi.so.0 is not installed; install the libcomedi0 package");
        let name = CString::new(path)
            .map_err(|_| Error::new("the device's path holds a NUL; correct it"))?;
        // SAFETY: libcomedi runs nothing unsound when it loads, and `comedi_open` has this type.
        let (device, library) = unsafe {
            let library = Library::new("libcomedi.so.0").map_err(missing)?;
            (
                library
                    .get::<unsafe extern "C" fn(*const c_char) -> *mut c_void>("comedi_open")
                    .map_err(missing)?(name.as_ptr()),
                library,
            )
        };
        match device.is_null() {
            true => Err(Error::new(format!(
                "{path}: {}; check `comedi_config`, and that you are in the group iocard",
                io::Error::last_os_error()
            ))),
            false => Ok(Self { device, library }),
        }
    }

    /// The driver's name and the board's.
    pub(super) fn names(&self) -> [String; 2] {
        let names = [
            call!(self, "get_driver_name", () -> *const c_char),
            call!(self, "get_board_name", () -> *const c_char),
        ];
        // SAFETY: each is a C string that lives as long as the device.
        names.map(|name| {
            name.ok()
                .filter(|name| !name.is_null())
                .map(|name| {
                    unsafe { CStr::from_ptr(name) }
                        .to_string_lossy()
                        .into_owned()
                })
                .unwrap_or_default()
        })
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
        let range = |index| {
            let range = call!(self, "get_range", (subdevice => c_uint, channel => c_uint, index => c_uint) -> *const Range)?;
            // SAFETY: it is null, or points at a range that lives as long as the device.
            unsafe { range.as_ref() }
                .copied()
                .ok_or_else(io::Error::last_os_error)
        };
        (0..checked(
            call!(self, "get_n_ranges", (subdevice => c_uint, channel => c_uint) -> c_int),
        )?)
            .map(range)
            .collect()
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
        checked(
            call!(self, "get_cmd_generic_timed", (subdevice => c_uint, &raw mut command => *mut Command, channel_count => c_uint, scan_ns => c_uint) -> c_int),
        )?;
        Ok(command)
    }

    /// Starts the command, or only tests it. A test changes it to what the driver can do, and gives 0 if it changed nothing.
    pub(super) fn submit(
        &self,
        command: &mut Command,
        channels: &[u32],
        start: bool,
    ) -> io::Result<u32> {
        let mut channels = channels.to_vec();
        let mut filled = Command {
            channels: channels.as_mut_ptr().expose_provenance(),
            channel_count: channels.len() as c_uint,
            ..*command
        };
        let verdict = checked(match start {
            true => call!(self, "command", (&raw mut filled => *mut Command) -> c_int),
            false => call!(self, "command_test", (&raw mut filled => *mut Command) -> c_int),
        });
        *command = Command {
            channels: 0,
            channel_count: 0,
            ..filled
        };
        verdict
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

    pub(super) fn read(
        &self,
        subdevice: u32,
        [channel, range, reference]: [u32; 3],
    ) -> io::Result<u32> {
        let mut count = 0;
        // The delay lets the multiplexer settle.
        let delay_ns = 10_000;
        let result = call!(self, "data_read_delayed", (subdevice => c_uint, channel => c_uint, range => c_uint, reference => c_uint, &raw mut count => *mut c_uint, delay_ns => c_uint) -> c_int);
        checked(result).map(|_| count)
    }

    pub(super) fn write(&self, subdevice: u32, channel: u32, count: u32) -> io::Result<u32> {
        checked(
            call!(self, "data_write", (subdevice => c_uint, channel => c_uint, 0 => c_uint, 0 => c_uint, count => c_uint) -> c_int),
        )
    }

    pub(super) fn make_output(&self, subdevice: u32, line: u32) -> io::Result<u32> {
        checked(
            call!(self, "dio_config", (subdevice => c_uint, line => c_uint, 1 => c_uint) -> c_int),
        )
    }

    pub(super) fn write_bits(&self, subdevice: u32, mask: u32, mut bits: u32) -> io::Result<u32> {
        checked(
            call!(self, "dio_bitfield2", (subdevice => c_uint, mask => c_uint, &raw mut bits => *mut c_uint, 0 => c_uint) -> c_int),
        )
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        drop(call!(self, "close", () -> c_int));
    }
}
