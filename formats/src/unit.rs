//! Units that differ only by a prefix, as V and mV do.

const PREFIXES: [(&str, f64); 8] = [
    ("", 1.0),
    ("k", 1e3),
    ("m", 1e-3),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("n", 1e-9),
    ("p", 1e-12),
];

/// What a value in the unit `from` is multiplied by to be in the unit `to`, if that is known.
pub(crate) fn factor(from: &str, to: &str) -> Option<f64> {
    if from == to {
        return Some(1.0);
    }
    for (from_prefix, from_size) in PREFIXES {
        // A prefix is raised to the unit's power, as in mm², so such units are left alone.
        let stem = from.strip_prefix(from_prefix).filter(|stem| is_plain(stem));
        for (to_prefix, to_size) in PREFIXES {
            if stem.is_some() && stem == to.strip_prefix(to_prefix) {
                return Some(10f64.powi((from_size / to_size).log10().round() as i32));
            }
        }
    }
    None
}

fn is_plain(unit: &str) -> bool {
    let first = unit.split(['/', '.', '·']).next().unwrap_or("");
    !first.is_empty() && first.chars().all(char::is_alphabetic)
}

#[cfg(test)]
mod tests {
    use super::factor;

    #[test]
    fn only_a_prefix_may_differ() {
        assert_eq!(factor("mV", "V"), Some(1e-3));
        assert_eq!(factor("mV", "µV"), Some(1e3));
        assert_eq!(factor("L/s", "mL/s"), Some(1e3));
        assert_eq!(factor("L/s", "L/min"), None);
        assert_eq!(factor("mm²", "m²"), None);
        assert_eq!(factor("m", ""), None);
    }
}
