//! Declares a struct of settings, each with its meaning and its default side by side.

use schemars::Schema;

/// Defaults may use the population's preset, under the name between the bars.
macro_rules! settings {
    ($(#[$doc:meta])* $name:ident |$preset:pat_param| { $($(#[$meta:meta])* $field:ident: $type:ty = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        #[serde(default)]
        #[schemars(transform = $crate::settings::bound_numbers)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$meta])* pub $field: $type,)*
        }

        impl $name {
            /// The defaults for a population.
            pub fn new(population: $crate::Population) -> Self {
                let $preset = population.preset();
                Self { $($field: $default,)* }
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new($crate::Population::Adult)
            }
        }
    };
}
pub(crate) use settings;

/// A number must be positive and of a sane size, unless it states its own range.
pub(crate) fn bound_numbers(schema: &mut Schema) {
    let properties = schema
        .get_mut("properties")
        .and_then(|properties| properties.as_object_mut());
    for property in properties
        .into_iter()
        .flat_map(|properties| properties.values_mut())
    {
        let property = if property.get("items").is_some() {
            &mut property["items"]
        } else {
            property
        };
        let is_number = property
            .get("format")
            .is_some_and(|format| format == "double");
        if let Some(property) = property.as_object_mut().filter(|_| is_number) {
            property.entry("minimum").or_insert(0.001.into());
            property.entry("maximum").or_insert(100_000.into());
        }
    }
}
