//! Lets a released struct of options gain fields.
//!
//! Programs may write out such a struct in full, so it can never get another field. Its successor has the same fields
//! and more, and is `non_exhaustive`.

/// Defines both from one list of fields, and the conversion from the first to the second.
/// A field written as `name: Old => New` has a wider type in the successor.
macro_rules! options_and_settings {
    (
        $(#[$old_meta:meta])*
        released $old:ident { $($(#[$meta:meta])* $field:ident: $type:ty $(=> $wider:ty)?,)* }
        $(#[$new_meta:meta])*
        extended $new:ident { $($(#[$added_meta:meta])* $added:ident: $added_type:ty = $default:expr,)* }
    ) => {
        $(#[$old_meta])*
        #[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $old {
            $($(#[$meta])* pub $field: $type,)*
        }

        $(#[$new_meta])*
        #[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $new {
            $($(#[$meta])* pub $field: options_and_settings!(@last $type $(, $wider)?),)*
            // Stored results are found by the hash of their settings, which an unused addition must not change.
            $($(#[$added_meta])* #[serde(skip_serializing_if = "crate::extend::is_default")] pub $added: $added_type,)*
        }

        impl From<$old> for $new {
            fn from(old: $old) -> Self {
                Self { $($field: old.$field.into(),)* $($added: $default,)* }
            }
        }

        impl Default for $new {
            fn default() -> Self {
                $old::default().into()
            }
        }
    };
    (@last $type:ty) => { $type };
    (@last $type:ty, $wider:ty) => { $wider };
}

pub(crate) use options_and_settings;

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
