//! The search against a naive enumerator that shares no code with it, on generated programs.
//!
//! `SEARCH_SEEDS=first..end` tries other programs than the usual ones.

mod axioms;
mod checked;
mod exhaustive;
mod naive;
mod program;

/// The seeds of the programs to try: `usual` many, unless the environment says otherwise.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    let Ok(range) = std::env::var("SEARCH_SEEDS") else {
        return 0..usual;
    };
    let (first, end) = range.split_once("..").expect("SEARCH_SEEDS is first..end");
    first.parse().expect("a seed")..end.parse().expect("a seed")
}
