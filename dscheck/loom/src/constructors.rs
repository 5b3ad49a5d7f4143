//! The traits that only call `new`.

/// Implements `Default` and `From<T>` for `$wrapper<T>`.
macro_rules! constructors {
    ($wrapper:ident) => {
        impl<T: Default> Default for $wrapper<T> {
            #[track_caller]
            fn default() -> Self {
                Self::new(T::default())
            }
        }

        impl<T> From<T> for $wrapper<T> {
            #[track_caller]
            fn from(value: T) -> Self {
                Self::new(value)
            }
        }
    };
}
pub(crate) use constructors;
