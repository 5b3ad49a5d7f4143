//! The locals in scope, and the closures that may capture them.

use crate::syntax::as_name;
use proc_macro2::Ident;
use syn::Expr;

/// What a declaration shows about a local's type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Unknown,
    /// A number, `bool`, `char` or raw pointer.
    Scalar,
    /// A struct, tuple or array, whose fields are in the local itself.
    Aggregate,
    /// A `&T`.
    Shared,
    /// A `&mut T`.
    Unique,
    Arc,
    /// A `Box` or a guard: `*` on it follows no raw pointer.
    Owner,
    /// Declared with some other type, which may be a parameter or an alias of a pointer.
    Named,
}

/// What a type or an initialiser shows.
#[derive(Clone, Copy)]
pub(super) struct Declared {
    pub(super) kind: Kind,
    pub(super) effectful: bool,
    /// See [`Local::is_lent_by_a_call`].
    pub(super) is_lent_by_a_call: bool,
}

pub(super) struct Local {
    pub(super) name: Ident,
    /// The same as text, since comparing the compiler's names is slow.
    text: String,
    pub(super) kind: Kind,
    pub(super) mutable: bool,
    /// Whether its type has a `deref` or `index` that must not run twice.
    pub(super) effectful: bool,
    /// Whether its value comes from a function whose name suggests a reference.
    pub(super) is_lent_by_a_call: bool,
    /// Whether a `&mut` to it may have been kept.
    pub(super) lent: bool,
    /// Whether a part of it may have been moved or borrowed by now.
    pub(super) is_split: bool,
    /// Whether its function makes a raw pointer to it.
    pub(super) is_pointed_to: bool,
    /// Whether its address may become a raw pointer, there or elsewhere.
    pub(super) escapes: bool,
}

/// How a closure takes the locals that it mentions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Capture {
    Move,
    Borrow,
    /// It borrows, and is the body of a new thread, which outlives the locals right around it.
    Spawned,
}

/// A closure that is being rewritten.
struct Closure {
    capture: Capture,
    /// Locals before this index are declared outside.
    first_local: usize,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) locals: Vec<Local>,
    pub(super) local_macros: Vec<String>,
    closures: Vec<Closure>,
}

impl Scope {
    pub(super) fn find(&self, name: &Ident) -> Option<usize> {
        let name = name.to_string();
        self.locals.iter().rposition(|local| local.text == name)
    }

    /// The local that the expression is.
    pub(super) fn index_of(&self, expr: &Expr) -> Option<usize> {
        self.find(as_name(expr)?)
    }

    pub(super) fn local_of(&self, expr: &Expr) -> Option<&Local> {
        Some(&self.locals[self.index_of(expr)?])
    }

    /// Starts a region whose declarations end with it.
    pub(super) fn enter_block(&self) -> usize {
        self.locals.len()
    }

    pub(super) fn leave_block(&mut self, locals: usize) {
        self.locals.truncate(locals);
    }

    pub(super) fn enter_closure(&mut self, capture: Capture) {
        let first_local = self.locals.len();
        self.closures.push(Closure {
            capture,
            first_local,
        });
    }

    pub(super) fn leave_closure(&mut self) {
        let closure = self.closures.pop().expect("a closure was entered");
        self.locals.truncate(closure.first_local);
    }

    pub(super) fn is_captured(&self, local: usize) -> bool {
        self.capture_of(local).is_some()
    }

    /// How the outermost closure between a local and here takes it.
    pub(super) fn capture_of(&self, local: usize) -> Option<Capture> {
        let outermost = self.closures.iter().find(|it| local < it.first_local);
        outermost.map(|closure| closure.capture)
    }

    pub(super) fn push(&mut self, name: Ident, mutable: bool, declared: Declared) {
        self.locals.push(Local {
            text: name.to_string(),
            name,
            kind: declared.kind,
            mutable,
            effectful: declared.effectful,
            is_lent_by_a_call: declared.is_lent_by_a_call,
            lent: false,
            is_split: false,
            is_pointed_to: false,
            escapes: false,
        });
    }
}
