//! What a caller tells the rewriter.

use crate::Constants;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use std::collections::BTreeMap;

/// How to rewrite.
#[derive(Clone)]
pub struct Config {
    /// Where generated code finds the facades and the hooks.
    pub runtime: Runtime,
    /// Whether plain accesses and loops get hooks. Without them only paths are swapped.
    pub hooks: bool,
    /// False where the compiler reports plain accesses, so that only loops get hooks.
    pub accesses: bool,
    /// A function that spans one of these lines gets no hooks: the fallback when rustc rejects one.
    pub lines_without_hooks: Vec<usize>,
    /// Whether every crate but std is instrumented, so that all methods report their own writes.
    pub whole_program: bool,
    /// Whether the runtime's `Arc` coerces and serves as `self` by itself.
    pub native_arc: bool,
    /// What constants depend on. Without it, each `const fn` and each derive stays as it is written.
    pub constants: Option<Constants>,
    /// Concurrent code that the instrumented code can reach, but that is not instrumented itself.
    pub outside: Outside,
}

impl Config {
    /// Full instrumentation, with the runtime at an absolute path such as `::dscheck::__private`.
    pub fn new(runtime: &str) -> Config {
        let segments = runtime.split("::").filter(|segment| !segment.is_empty());
        Config {
            runtime: Runtime(segments.map(String::from).collect()),
            hooks: true,
            accesses: true,
            lines_without_hooks: Vec::new(),
            whole_program: false,
            native_arc: false,
            constants: None,
            outside: Outside::default(),
        }
    }
}

/// The absolute path of the module that generated code names.
#[derive(Clone)]
pub struct Runtime(Vec<String>);

impl Runtime {
    /// The path, standing at `span`.
    pub fn at(&self, span: Span) -> TokenStream {
        let segments = self.0.iter().map(|name| Ident::new(name, span));
        quote_spanned!(span=> #(::#segments)*)
    }
}

/// Concurrent code that is not instrumented. Each value describes it for a person.
#[derive(Clone, Default)]
pub struct Outside {
    /// Whether there is any, so that values may have its types or std's own.
    pub is_in_reach: bool,
    /// Functions, statics, types and macros, by a name that the instrumented code uses for them.
    pub names: BTreeMap<String, String>,
    /// Methods that traits add to foreign types, by name.
    pub methods: BTreeMap<String, String>,
    /// Types, by their `type_name`; the closures of a function or the types of a crate, by its
    /// path; all trait objects, as `dyn`; and all function pointers, as `fn`.
    pub types: BTreeMap<String, String>,
}

impl Outside {
    /// The types, in the form in which the runtime takes them.
    pub fn table(&self) -> String {
        let rows = self
            .types
            .iter()
            .map(|(name, text)| format!("{name}\t{text}\n"));
        rows.collect()
    }
}
