//! Accesses that std makes for its caller: through raw pointers, and inside `Cell` and `RefCell`.

use super::Rewriter;
use super::place::Place;
use crate::syntax::first_span;
use proc_macro2::{Ident, TokenStream};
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
        ("write_volatile", 1) => "VolatileWrite",
        ("as_ref", 0) => "Shared",
        ("as_mut" | "drop_in_place", 0) => "Unique",
        _ => return None,
    })
}

/// For a method of raw pointers that takes a count: whether it writes the receiver's target.
fn fills_receiver(call: &ExprMethodCall) -> Option<bool> {
    match call.method.to_string().as_str() {
        _ if call.args.len() != 2 => None,
        "copy_from" | "copy_from_nonoverlapping" | "write_bytes" => Some(true),
        "copy_to" | "copy_to_nonoverlapping" => Some(false),
        _ => None,
    }
}

/// What a method does to a `Cell` or a `RefCell`. Any borrow of a `RefCell` writes its flag.
fn cell_access(method: &str, arguments: usize) -> Option<&'static str> {
    Some(match (method, arguments) {
        ("get", 0) => "Read",
        ("set" | "replace" | "replace_with" | "swap" | "update", 1) => "Write",
        ("take" | "borrow_mut" | "try_borrow_mut", 0) => "Write",
        ("borrow" | "try_borrow", 0) => "Flag",
        _ => return None,
    })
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

    /// The hook that begins a call such as `from.copy_to(to, count)`. Its arguments end it.
    pub(super) fn probe_transfer(
        &self,
        call: &ExprMethodCall,
        place: &Place,
    ) -> Option<TokenStream> {
        fills_receiver(call)
            .filter(|_| self.function.in_unsafe && place.whole && self.has_twin(place))?;
        let span = place.span;
        let (traits, probe) = (self.hook("probes", span), self.hook("Probe", span));
        let address = self.address(place);
        Some(quote_spanned! {span=> {
            use #traits::*;
            (&&#probe(#address)).transfer()
        }})
    }

    pub(super) fn transfer_arguments(&self, call: &mut ExprMethodCall) {
        let fills = fills_receiver(call) == Some(true);
        for (position, argument) in call.args.iter_mut().enumerate() {
            let span = first_span(argument);
            let module = self.hook("ptr", span);
            *argument = Expr::Verbatim(match position {
                0 => quote_spanned!(span=> #module::with_other(#module::transfer(), #argument)),
                _ => {
                    quote_spanned!(span=> #module::with_count(#module::transfer(), #fills, #argument))
                }
            });
        }
    }

    /// Other types have methods of these names, so the hook is picked by the receiver's type: a
    /// method of `Probe<T>` for the types that matter, and one of `&Probe<T>` for all others.
    pub(super) fn probe_receiver(
        &self,
        call: &ExprMethodCall,
        place: &Place,
        later: bool,
    ) -> Option<TokenStream> {
        let (method, arguments) = (call.method.to_string(), call.args.len());
        let through_pointer =
            pointee_access(&method, arguments).filter(|_| self.function.in_unsafe);
        let in_cell = cell_access(&method, arguments).filter(|_| !self.is_cell_field(place));
        let (probe, access) = match (through_pointer, in_cell) {
            (Some(access), Some(_)) => ("pointee_or_cell", access),
            (Some(access), None) => ("pointee", access),
            (None, Some(access)) => ("cell", access),
            (None, None) if method == "clone" && self.facts.uses_rc() => ("count", "Write"),
            (None, None) => return None,
        };
        if !place.whole || !self.has_twin(place) {
            return None;
        }
        // A place over a value is probed where that value is made, which may be lines above.
        let span = place.span;
        let (probe, access) = (Ident::new(probe, span), Ident::new(access, span));
        let (traits, kind) = (self.hook("probes", span), self.hook("Kind", span));
        let (subject, address) = (self.hook("Probe", span), self.address(place));
        let when = Ident::new(if later { "park" } else { "fire" }, span);
        Some(quote_spanned! {span=> {
            use #traits::*;
            (&&#subject(#address)).#probe(#kind::#access).#when()
        }})
    }
}
