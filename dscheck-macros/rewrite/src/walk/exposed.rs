//! Finds the locals whose address becomes a raw pointer, through which another thread may reach them.

use super::names;
use crate::nodes::Node;
use crate::syntax::{as_name, bare, callee, last_name};
use syn::{Expr, Pat, Type};

/// Their names, in the body of a function.
pub(super) fn names(body: Node) -> Vec<String> {
    let mut found = Vec::new();
    body.walk(&mut |node| {
        match node {
            Node::Expr(expr) => add_exposed_by(expr, &mut found),
            Node::Local(syn::Local {
                pat: Pat::Type(typed),
                init: Some(value),
                ..
            }) if matches!(*typed.ty, Type::Ptr(_)) => {
                found.extend(borrowed(&value.expr));
            }
            _ => {}
        }
        !matches!(node, Node::Item(_))
    });
    found
}

fn add_exposed_by(expr: &Expr, found: &mut Vec<String>) {
    match expr {
        Expr::RawAddr(address) => found.extend(root(&address.expr)),
        Expr::Cast(cast) if matches!(*cast.ty, Type::Ptr(_)) => found.extend(borrowed(&cast.expr)),
        Expr::MethodCall(call) if call.method == "as_mut_ptr" => found.extend(root(&call.receiver)),
        // A `&mut` that is handed on may be coerced or turned into a pointer at once.
        Expr::MethodCall(call) if names::is_atomic_call(call) => {
            found.extend(call.args.iter().filter_map(borrowed));
        }
        Expr::Call(call) if names::makes_a_pointer(&callee(call)) => {
            found.extend(call.args.iter().filter_map(borrowed));
        }
        Expr::Macro(call) if last_name(&call.mac.path).starts_with("addr_of") => {
            found.extend(call.mac.parse_body().ok().as_ref().and_then(root));
        }
        _ => {}
    }
}

/// The variable that a place lies in.
fn root(place: &Expr) -> Option<String> {
    match bare(place) {
        Expr::Field(field) => root(&field.base),
        Expr::Index(index) => root(&index.expr),
        other => as_name(other).map(ToString::to_string),
    }
}

fn borrowed(expr: &Expr) -> Option<String> {
    match bare(expr) {
        Expr::Reference(borrow) => root(&borrow.expr),
        _ => None,
    }
}
