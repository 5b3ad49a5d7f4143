//! Small questions about the syntax tree that several passes ask.

use crate::nodes::Node;
use crate::tokens::{first_token_span, mentions};
use proc_macro2::{Ident, Span};
use syn::{Attribute, BinOp, Expr, Item, Member, Path, Type};

/// The names along a path.
pub fn segments(path: &Path) -> Vec<String> {
    path.segments.iter().map(|s| s.ident.to_string()).collect()
}

/// The last name of a path.
pub fn last_name(path: &Path) -> String {
    let last = path.segments.last();
    last.map(|s| s.ident.to_string()).unwrap_or_default()
}

/// The last name of a type that is a path: `Mutex` for `std::sync::Mutex<u8>`.
pub fn type_head(ty: &Type) -> Option<String> {
    match ty {
        Type::Path(ty) => Some(last_name(&ty.path)),
        Type::Group(ty) => type_head(&ty.elem),
        Type::Paren(ty) => type_head(&ty.elem),
        _ => None,
    }
}

/// The name or the position of a field.
pub(crate) fn member(member: &Member) -> String {
    match member {
        Member::Named(name) => name.to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    }
}

/// Whether this is `#[dscheck::<name>]`.
pub(crate) fn is_ours(attribute: &Attribute, name: &str) -> bool {
    let path = &attribute.path().segments;
    path.len() == 2 && path[0].ident == "dscheck" && path[1].ident == name
}

/// Whether this is `#[dscheck::<name>]` for one of the names, on its own or in a `cfg_attr`.
pub fn may_be_ours(attribute: &Attribute, names: &[&str]) -> bool {
    names.iter().any(|name| is_ours(attribute, name))
        || attribute.path().is_ident("cfg_attr")
            && mentions(attribute, |word| word == "dscheck")
            && mentions(attribute, |word| names.contains(&word))
}

/// Whether the attributes say to leave their owner as it is written.
pub(crate) fn is_skipped(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|a| may_be_ours(a, &["skip"]))
}

macro_rules! attributes_of {
    ($node:expr, $kind:ident: $($variant:ident)*) => {
        match $node {
            $($kind::$variant(node) => Some(&mut node.attrs),)*
            _ => None,
        }
    };
}

/// The attributes of an item.
pub fn item_attributes(item: &mut Item) -> Option<&mut Vec<Attribute>> {
    attributes_of!(item, Item: Const Enum ExternCrate Fn ForeignMod Impl Macro Mod Static Struct
        Trait TraitAlias Type Union Use)
}

/// The attributes of an expression. Those of a statement such as `a = b` stand on its left end.
pub(crate) fn expr_attributes(expr: &mut Expr) -> Option<&mut Vec<Attribute>> {
    match expr {
        Expr::Assign(assign) => expr_attributes(&mut assign.left),
        Expr::Binary(binary) => expr_attributes(&mut binary.left),
        Expr::Cast(cast) => expr_attributes(&mut cast.expr),
        _ => attributes_of!(expr, Expr: Array Async Await Block Break Call Closure Const Continue
            Field ForLoop If Index Let Lit Loop Macro Match MethodCall Paren Path RawAddr Reference
            Repeat Return Struct Try Tuple Unary Unsafe While),
    }
}

/// The expression inside any parentheses.
pub(crate) fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

/// The expression as one plain name.
pub(crate) fn as_name(expr: &Expr) -> Option<&Ident> {
    match bare(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// The path that a call names.
pub(crate) fn callee(call: &syn::ExprCall) -> Vec<String> {
    match bare(&call.func) {
        Expr::Path(path) => segments(&path.path),
        _ => Vec::new(),
    }
}

/// The span of the expression's first token, without printing all of it as `Spanned` would.
pub(crate) fn first_span(expr: &Expr) -> Span {
    match expr {
        Expr::Assign(e) => first_span(&e.left),
        Expr::Await(e) => first_span(&e.base),
        Expr::Binary(e) => first_span(&e.left),
        Expr::Call(e) => first_span(&e.func),
        Expr::Cast(e) => first_span(&e.expr),
        Expr::Field(e) => first_span(&e.base),
        Expr::Group(e) => first_span(&e.expr),
        Expr::Index(e) => first_span(&e.expr),
        Expr::MethodCall(e) => first_span(&e.receiver),
        Expr::Paren(e) => first_span(&e.expr),
        Expr::Try(e) => first_span(&e.expr),
        Expr::Block(e) if e.label.is_none() => e.block.brace_token.span.open(),
        Expr::If(e) => e.if_token.span,
        Expr::Macro(e) => first_token_span(&e.mac.path),
        Expr::Reference(e) if e.attrs.is_empty() => e.and_token.span,
        Expr::Loop(e) if e.label.is_none() => e.loop_token.span,
        Expr::While(e) if e.label.is_none() => e.while_token.span,
        Expr::ForLoop(e) if e.label.is_none() => e.for_token.span,
        Expr::Match(e) => e.match_token.span,
        Expr::Unsafe(e) => e.unsafe_token.span,
        _ => first_token_span(expr),
    }
}

/// The span of a statement's first token, after any attributes.
pub(crate) fn statement_span(statement: &syn::Stmt) -> Span {
    match statement {
        syn::Stmt::Local(local) => local.let_token.span,
        syn::Stmt::Expr(expr, _) => first_span(expr),
        syn::Stmt::Macro(call) => first_token_span(&call.mac.path),
        syn::Stmt::Item(_) => Span::call_site(),
    }
}

pub(crate) fn is_compound_assignment(operator: &BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}

/// The names that a pattern binds, and those of the constants and variants that look the same.
pub(crate) fn bindings(pattern: &syn::Pat) -> Vec<&syn::PatIdent> {
    let mut found = Vec::new();
    Node::Pattern(pattern).walk(&mut |node| {
        if let Node::Pattern(syn::Pat::Ident(binding)) = node {
            found.push(binding);
        }
        true
    });
    found
}

/// Whether the type of a function pointer is written anywhere in the item.
pub fn has_function_pointer(item: &Item) -> bool {
    Node::Item(item).any(&|node| matches!(node, Node::Type(Type::BareFn(_))))
}
