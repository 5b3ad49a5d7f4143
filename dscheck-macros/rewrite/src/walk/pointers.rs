//! Accesses that std makes for its caller: through raw pointers, and inside its cells.

use super::Rewriter;
use super::arguments::Deferral;
use super::place::{Place, held, holding};
use super::scope::Kind;
use crate::syntax::first_span;
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote_spanned;
use syn::{Expr, ExprCall, ExprMethodCall};

/// The functions of `std::ptr` that touch memory, and how many arguments each takes.
const POINTER_FUNCTIONS: [(&str, usize); 13] = [
    ("read", 1),
    ("read_unaligned", 1),
    ("read_volatile", 1),
    ("write", 2),
    ("write_unaligned", 2),
    ("write_volatile", 2),
    ("write_bytes", 3),
    ("replace", 2),
    ("swap", 2),
    ("swap_nonoverlapping", 3),
    ("copy", 3),
    ("copy_nonoverlapping", 3),
    ("drop_in_place", 1),
];

/// What a method does to the target of a raw pointer.
fn pointee_access(method: &str, arguments: usize) -> Option<&'static str> {
    Some(match (method, arguments) {
        ("read" | "read_unaligned", 0) => "Read",
        ("read_volatile", 0) => "VolatileRead",
        ("write" | "write_unaligned" | "replace" | "swap", 1) => "Write",
        ("copy_to" | "copy_to_nonoverlapping", 2) => "Read",
        ("copy_from" | "copy_from_nonoverlapping" | "write_bytes", 2) => "Write",
        ("write_volatile", 1) => "VolatileWrite",
        ("as_ref", 0) => "Shared",
        ("as_mut" | "drop_in_place", 0) => "Unique",
        _ => return None,
    })
}

/// What a method does to a `Cell`, a `RefCell` or a `OnceCell`. Any borrow of a `RefCell` writes its flag.
fn cell_access(method: &str, arguments: usize) -> Option<&'static str> {
    Some(match (method, arguments) {
        ("get", 0) => "Read",
        ("set" | "replace" | "replace_with" | "swap" | "update" | "get_or_init", 1) => "Write",
        ("take" | "borrow" | "borrow_mut" | "try_borrow" | "try_borrow_mut", 0) => "Write",
        _ => return None,
    })
}

/// What a method does if its receiver is of one of those types. Others have methods of the same
/// names, so a probe decides.
pub(super) struct Touch {
    probe: &'static str,
    access: &'static str,
    /// The program's types whose `deref` the probe must not run.
    spared: Vec<String>,
}

impl Rewriter<'_> {
    /// `ptr::read(p)` becomes `hooks::ptr::read(ptr::read, p)`, which keeps the import used and
    /// any type arguments in force.
    pub(super) fn pointer_function(&self, call: &mut ExprCall, path: &[String]) {
        if !self.function.in_unsafe {
            return;
        }
        let Some(name) = self.facts.std_function(path, "ptr") else {
            return;
        };
        if POINTER_FUNCTIONS.contains(&(&name, call.args.len())) {
            let span = first_span(&call.func);
            let (module, name) = (self.hook("ptr", span), Ident::new(&name, span));
            let traced = Expr::Verbatim(quote_spanned!(span=> #module::#name));
            call.args
                .insert(0, std::mem::replace(&mut call.func, traced));
        }
    }

    /// A slice that is made from a raw pointer borrows all of its elements.
    pub(super) fn slice_function(&self, call: &mut Expr, path: &[String]) {
        if !self.function.in_unsafe {
            return;
        }
        let span = first_span(call);
        let hook = match self.facts.std_function(path, "slice").as_deref() {
            Some("from_raw_parts") => {
                let module = self.hook("ptr", span);
                quote_spanned!(span=> #module::slice)
            }
            Some("from_raw_parts_mut") => self.hook("unique_ref", span),
            _ => return,
        };
        *call = Expr::Verbatim(quote_spanned!(span=> #hook(#call)));
    }

    fn touch(&self, method: &str, arguments: usize, may_be_cell: bool) -> Option<Touch> {
        let through_pointer = pointee_access(method, arguments).filter(|_| self.function.in_unsafe);
        let in_cell = cell_access(method, arguments).filter(|_| may_be_cell);
        let (probe, access) = match (through_pointer, in_cell) {
            (Some(access), Some(_)) => ("pointee_or_cell", access),
            (Some(access), None) => ("pointee", access),
            (None, Some(access)) => ("cell", access),
            (None, None) if method == "clone" && self.facts.uses_rc() => ("count", "Write"),
            (None, None) => return None,
        };
        let spared = in_cell.map(|_| self.facts.unfit_to_deref(method));
        Some(Touch {
            probe,
            access,
            spared: spared.unwrap_or_default(),
        })
    }

    pub(super) fn touch_of_method(&self, call: &ExprMethodCall, receiver: &Place) -> Option<Touch> {
        let method = call.method.to_string();
        let touch = self.touch(&method, call.args.len(), !self.is_cell_field(receiver));
        touch.filter(|_| receiver.whole && self.has_twin(receiver))
    }

    /// The hook that reports the touch of what is at `address`, or parks it for the arguments.
    pub(super) fn probe_touch(
        &self,
        touch: &Touch,
        address: &TokenStream,
        deferral: &Deferral,
        span: Span,
    ) -> TokenStream {
        let when = if deferral.parks() { "park" } else { "fire" };
        let [probe, access, when] =
            [touch.probe, touch.access, when].map(|it| Ident::new(it, span));
        let kind = self.hook("Kind", span);
        let call = quote_spanned!(span=> #probe(#kind::#access).#when());
        let probe = self.probe(address, call, span);
        if touch.spared.is_empty() {
            return probe;
        }
        let (leads_through, spared) = (self.hook("leads_through", span), touch.spared.join(" "));
        let spared = syn::LitStr::new(&spared, span);
        quote_spanned!(span=> { if !#leads_through(#address, #spared) #probe })
    }

    /// The probe for a method that is called by its path, as in `Cell::set(&cell, 1)`.
    pub(super) fn probe_first_argument(
        &self,
        call: &ExprCall,
        path: &[String],
    ) -> Option<(TokenStream, Deferral)> {
        let [.., owner, method] = path else {
            return None;
        };
        let mut arguments = call.args.iter();
        // Holding a `&mut` would move it.
        let receiver = arguments.next().filter(|receiver| {
            matches!(owner.as_str(), "Cell" | "RefCell" | "NonNull" | "Rc")
                && self
                    .function
                    .scope
                    .local_of(receiver)
                    .is_none_or(|it| it.kind != Kind::Unique)
        })?;
        let touch = self.touch(method, arguments.len(), true)?;
        let (span, deferral) = (first_span(receiver), Deferral::of_probed(method, arguments));
        let held = held(span);
        let address = quote_spanned!(span=> &raw const #held);
        Some((
            self.probe_touch(&touch, &address, &deferral, span),
            deferral,
        ))
    }

    pub(super) fn hold_first_argument(
        &self,
        call: &mut ExprCall,
        probe: TokenStream,
        deferral: &Deferral,
    ) {
        let mut arguments = call.args.iter_mut();
        if let Some(receiver) = arguments.next() {
            *receiver = Expr::Verbatim(holding(receiver, &[probe], first_span(receiver)));
        }
        self.defer(arguments, deferral);
    }
}
