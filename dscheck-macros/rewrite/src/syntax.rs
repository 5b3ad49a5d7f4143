//! Small questions about syntax that several passes ask.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Attribute, Expr, Item, Path, Type};

/// A group with the delimiter and span of `group`, around other tokens.
pub fn regroup(group: &Group, tokens: TokenStream) -> Group {
    // A made group has one span, from which its two delimiters take their ends.
    let mut made = Group::new(group.delimiter(), tokens);
    made.set_span(group.span());
    made
}

/// Moves tokens to one line, so that a copy of them does not push what follows off its own.
pub fn relocated(tokens: TokenStream, span: Span) -> TokenStream {
    let relocate = |token: TokenTree| {
        let mut token = match token {
            TokenTree::Group(group) => regroup(&group, relocated(group.stream(), span)).into(),
            other => other,
        };
        token.set_span(token.span().located_at(span));
        token
    };
    tokens.into_iter().map(relocate).collect()
}

/// Whether the token is this punctuation character.
pub fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

/// Whether the token is this identifier or keyword.
pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(name)) if name == word)
}

/// The token as a group, if it has this delimiter.
pub fn group_of(token: Option<&TokenTree>, delimiter: Delimiter) -> Option<&Group> {
    match token {
        Some(TokenTree::Group(group)) if group.delimiter() == delimiter => Some(group),
        _ => None,
    }
}

/// Whether the tokens begin with `::`.
pub fn starts_with_colons(tokens: &[TokenTree]) -> bool {
    matches!(tokens, [TokenTree::Punct(a), TokenTree::Punct(b), ..]
        if a.as_char() == ':' && b.as_char() == ':' && a.spacing() == proc_macro2::Spacing::Joint)
}

/// Whether the tokens end in `::`.
pub fn ends_with_colons(tokens: &[TokenTree]) -> bool {
    starts_with_colons(&tokens[tokens.len().saturating_sub(2)..])
}

/// Calls `visit` on every identifier, at any depth.
pub fn each_ident(tokens: TokenStream, visit: &mut impl FnMut(Ident)) {
    for token in tokens {
        match token {
            TokenTree::Ident(name) => visit(name),
            TokenTree::Group(group) => each_ident(group.stream(), visit),
            _ => {}
        }
    }
}

/// Whether any identifier in the node passes the test.
pub fn mentions(node: &impl ToTokens, mut test: impl FnMut(&str) -> bool) -> bool {
    let mut found = false;
    each_ident(node.to_token_stream(), &mut |name| {
        found = found || test(&name.to_string());
    });
    found
}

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

/// Whether this is `#[dscheck::<name>]`.
pub fn is_ours(attribute: &Attribute, name: &str) -> bool {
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
pub fn is_skipped(attributes: &[Attribute]) -> bool {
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

/// The span of a node's first token.
pub fn first_token_span(node: &impl ToTokens) -> Span {
    match node.to_token_stream().into_iter().next() {
        Some(TokenTree::Group(group)) => group.span_open(),
        Some(token) => token.span(),
        None => Span::call_site(),
    }
}
