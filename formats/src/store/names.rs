//! Names that no folder can have on Windows.

/// Windows keeps these names for devices, whatever ending follows them.
const DEVICES: [&str; 4] = ["con", "prn", "aux", "nul"];
/// It keeps these too, with one digit after them.
const NUMBERED_DEVICES: [&str; 2] = ["com", "lpt"];

/// Whether Windows takes this name for a device, such as `nul` or `COM1.txt`.
pub fn is_device_name(name: &str) -> bool {
    let name = name.split('.').next().unwrap_or_default().to_lowercase();
    match name.strip_suffix(|c: char| c.is_ascii_digit()) {
        Some(before_digit) => NUMBERED_DEVICES.contains(&before_digit),
        None => DEVICES.contains(&name.as_str()),
    }
}
