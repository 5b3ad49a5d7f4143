//! What an attribute is not shown: the source around its item. It is read for the imports that
//! the item relies on, and for concurrent code that the item reaches but nothing instruments.

mod module;
mod outline;
mod reach;
mod resolver;
mod scan;
mod std_names;

use crate::twins::Twin;
use crate::{files, invocation};
use dscheck_rewrite::tokens::mentions;
use dscheck_rewrite::{Constants, Facts, Outside};
use module::{Module, Origin};
use outline::{Marked, Outline};
use proc_macro2::TokenStream;
use reach::Reach;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use syn::Item;

#[derive(Default)]
pub struct Surroundings {
    /// Facts about the instrumented code that the item reaches.
    pub facts: Facts,
    pub outside: Outside,
    pub twins: BTreeMap<String, Twin>,
    /// Describes uninstrumented code that takes or gives one of std's types where the item would
    /// have the traced one, so that the two could not be compiled together.
    pub clash: Option<String>,
}

/// The surroundings of the item under the attribute that is being expanded.
pub fn of(item: &Item, tokens: &TokenStream) -> Surroundings {
    let mut ways_out = vec!["super", "crate"];
    ways_out.extend(invocation::dependency_names().filter(|name| *name != "dscheck"));
    if matches!(item, Item::Mod(_)) && !mentions(tokens, |name| ways_out.contains(&name)) {
        return Surroundings::default();
    }
    // A macro that writes a test is given its name where the test ends up.
    let span = match item {
        Item::Fn(function) => function.sig.ident.span().unwrap(),
        _ => proc_macro::Span::call_site(),
    };
    let Some(around) = span
        .local_file()
        .and_then(|file| Module::around(&file, span.line()))
    else {
        let outside = Outside {
            is_in_reach: true,
            ..Outside::default()
        };
        return Surroundings {
            outside,
            ..Surroundings::default()
        };
    };
    let mut outline = Outline::of_items(std::slice::from_ref(item));
    let mut reach = Reach::default();
    reach.start_at(&around, &outline.definitions, true);
    for child in &mut outline.children {
        child.marked = Marked::Yes;
        around
            .child(child)
            .iter()
            .for_each(|module| reach.start_in(module, true));
    }
    reach.finish()
}

/// The concurrent code of other crates that a wholly instrumented crate reaches.
pub fn outside_crate(root: &Path, name: &str) -> Outside {
    let mut reach = Reach::default();
    if let Some(mut root) = Module::root(root, name, Origin::UnderTest) {
        root.instrumented = true;
        reach.start_in(&root, true);
    }
    reach.finish().outside
}

/// What the constants of the whole crate depend on. None unless it is a test's, since other crates
/// may then have constants that matter.
pub fn constants_of_crate() -> Option<&'static Constants> {
    static ALL: LazyLock<Option<Constants>> = LazyLock::new(|| {
        let root = invocation::crate_root().filter(|_| invocation::builds_tests())?;
        let sources = files::read_all(&root.canonicalize().ok()?).ok()?;
        invocation::with_own_tokens(|| Some(constants_in(&sources)))
    });
    ALL.as_ref()
}

fn constants_in(sources: &BTreeMap<PathBuf, String>) -> Constants {
    let mut constants = Constants::default();
    for text in sources.values() {
        let tokens = dscheck_rewrite::tokenize(text).unwrap_or_default();
        match dscheck_rewrite::parse_file(tokens.clone(), invocation::edition()) {
            Ok(file) => constants.learn(&file.items),
            Err(_) => constants.learn_tokens(&tokens),
        }
    }
    constants
}

/// Whether the root file of a crate calls `instrument_crate!`.
pub fn calls_instrument_crate(root: &Path) -> bool {
    std::fs::read_to_string(root).is_ok_and(|text| text.contains("instrument_crate"))
        && Outline::of_file(root).is_some_and(|outline| outline.calls_instrument_crate)
}
