//! Enums whose variants are written as words, in options and in reports.

/// Defines an enum with one word for each variant.
macro_rules! keywords {
    (
        $(#[$meta:meta])*
        pub enum $name:ident { $($(#[$variant_meta:meta])* $variant:ident = $word:literal,)+ }
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$variant_meta])* $variant,)+ }

        impl $crate::options::Keyword for $name {
            const ALL: &[Self] = &[$(Self::$variant),+];

            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word,)+ }
            }
        }

        impl ::std::fmt::Display for $name {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.pad($crate::options::Keyword::word(*self))
            }
        }
    };
}
pub(crate) use keywords;

/// An enum with one word for each variant.
pub trait Keyword: Copy + 'static {
    /// Every variant.
    const ALL: &[Self];

    /// How this variant is written.
    fn word(self) -> &'static str;

    /// The variant that is written as `word`, in any letter case.
    fn from_word(word: &str) -> Option<Self> {
        let is_it = |variant: &&Self| variant.word().eq_ignore_ascii_case(word);
        Self::ALL.iter().find(is_it).copied()
    }
}
