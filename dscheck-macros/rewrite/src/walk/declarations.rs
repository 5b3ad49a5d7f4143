//! What a declaration shows about the type of a local.

use super::scope::{Declared, Kind};
use super::{Rewriter, names};
use crate::facts::Fact;
use crate::syntax::{self, bare, bindings, callee, last_name, type_head};
use crate::tokens::mentions;
use proc_macro2::Ident;
use syn::{Expr, Pat, Type};

impl Rewriter<'_> {
    /// Brings the bindings of a pattern into scope.
    pub(super) fn declare(&mut self, pattern: &Pat, initialiser: Option<Declared>) {
        if let Pat::Type(typed) = pattern {
            return self.declare_typed(typed, initialiser);
        }
        let unknown = Declared {
            kind: Kind::Unknown,
            effectful: initialiser.is_some_and(|declared| declared.effectful),
            is_lent_by_a_call: false,
        };
        let is_whole = matches!(pattern, Pat::Ident(name) if name.by_ref.is_none());
        let declared = initialiser.filter(|_| is_whole).unwrap_or(unknown);
        let first = self.function.scope.locals.len();
        for binding in bindings(pattern) {
            // A capitalised name in a pattern is a constant or a variant.
            if !binding.ident.to_string().starts_with(char::is_uppercase) {
                let mutable = binding.mutability.is_some() && binding.by_ref.is_none();
                self.function
                    .scope
                    .push(binding.ident.clone(), mutable, declared);
            }
        }
        self.find_exposed(first);
    }

    pub(super) fn declare_typed(&mut self, typed: &syn::PatType, initialiser: Option<Declared>) {
        let mut declared = self.declared_by_type(&typed.ty);
        if let (Kind::Unknown | Kind::Named, Some(initialiser)) = (declared.kind, initialiser)
            && initialiser.kind != Kind::Unknown
        {
            declared.kind = initialiser.kind;
        }
        self.declare(&typed.pat, Some(declared));
    }

    pub(super) fn declare_self(&mut self, receiver: &syn::Receiver) {
        let mut declared = self.declared_by_type(&receiver.ty);
        declared.effectful = self.enclosing.is_effectful;
        let name = Ident::new("self", receiver.self_token.span);
        let mutable = receiver.reference.is_none() && receiver.mutability.is_some();
        self.function.scope.push(name, mutable, declared);
        self.find_exposed(self.function.scope.locals.len() - 1);
    }

    fn declared_by_type(&self, ty: &Type) -> Declared {
        let kind = match ty {
            Type::Reference(to) if to.mutability.is_some() => Kind::Unique,
            Type::Reference(_) => Kind::Shared,
            Type::Ptr(_) => Kind::Scalar,
            Type::Array(_) | Type::Tuple(_) => Kind::Aggregate,
            _ => match type_head(ty).as_deref() {
                Some("Arc" | "Weak") => Kind::Arc,
                Some(name) if name == "Box" || name.ends_with("Guard") => Kind::Owner,
                Some(name) if names::is_scalar_type(name) => Kind::Scalar,
                Some(_) => Kind::Named,
                _ => Kind::Unknown,
            },
        };
        let effectful = mentions(ty, |name| self.facts.is_effectful(name));
        Declared {
            kind,
            effectful,
            is_lent_by_a_call: false,
        }
    }

    pub(super) fn declared_by_value(&self, value: &Expr) -> Declared {
        Declared {
            kind: self.kind_of(value),
            effectful: self.is_effectful_value(value),
            is_lent_by_a_call: self.is_lending_call(value),
        }
    }

    fn is_lending_call(&self, value: &Expr) -> bool {
        let lends = |name: &str| {
            names::lends(name)
                || self.facts.is(name, &Fact::ReturnsReference) && !names::gives_any_type(name)
        };
        let lends_optionally = |value: &Expr| {
            let is_view =
                |call: &syn::ExprMethodCall| call.method == "as_ref" || call.method == "as_mut";
            matches!(inside_unsafe(value), Expr::MethodCall(call) if is_view(call))
        };
        match inside_unsafe(value) {
            Expr::Try(tried) => lends_optionally(&tried.expr),
            Expr::MethodCall(call) => match call.method.to_string().as_str() {
                "unwrap" | "expect" | "unwrap_unchecked" => lends_optionally(&call.receiver),
                name => lends(name),
            },
            Expr::Call(call) => callee(call).last().is_some_and(|name| lends(name)),
            _ => false,
        }
    }

    fn is_effectful_value(&self, value: &Expr) -> bool {
        let names_one = |path: &[String]| path.iter().any(|name| self.facts.is_effectful(name));
        match bare(value) {
            Expr::Struct(literal) => self.facts.is_effectful(&last_name(&literal.path)),
            Expr::Call(call) => {
                names_one(&callee(call)) || call.args.iter().any(|a| self.is_effectful_value(a))
            }
            Expr::Reference(borrow) => self.is_effectful_value(&borrow.expr),
            Expr::MethodCall(call) if call.method == "clone" => {
                self.is_effectful_value(&call.receiver)
            }
            Expr::Field(field) => self
                .facts
                .field_is_effectful(&syntax::member(&field.member)),
            other => self
                .function
                .scope
                .local_of(other)
                .is_some_and(|l| l.effectful),
        }
    }

    pub(super) fn kind_of(&self, value: &Expr) -> Kind {
        match bare(value) {
            Expr::Lit(literal) if !matches!(literal.lit, syn::Lit::Str(_)) => Kind::Scalar,
            Expr::Unary(unary) if !matches!(unary.op, syn::UnOp::Deref(_)) => {
                self.kind_of(&unary.expr)
            }
            Expr::Binary(binary) if self.kind_of(&binary.left) == Kind::Scalar => {
                self.kind_of(&binary.right)
            }
            Expr::Cast(cast) => self.declared_by_type(&cast.ty).kind,
            Expr::RawAddr(_) => Kind::Scalar,
            Expr::Unsafe(_) => match inside_unsafe(value) {
                borrow @ Expr::Reference(_) => self.kind_of(borrow),
                _ => Kind::Unknown,
            },
            Expr::Path(path) if names::is_constructor(&last_name(&path.path)) => Kind::Named,
            Expr::Struct(_) | Expr::Tuple(_) | Expr::Array(_) | Expr::Repeat(_) => Kind::Aggregate,
            Expr::Reference(borrow) if borrow.mutability.is_some() => Kind::Unique,
            Expr::Reference(_) => Kind::Shared,
            Expr::Call(call) => {
                match &callee(call).iter().map(String::as_str).collect::<Vec<_>>()[..] {
                    [
                        ..,
                        "Arc",
                        "new" | "clone" | "downgrade" | "new_cyclic" | "from" | "default",
                    ] => Kind::Arc,
                    [.., "Box", "new" | "from_raw" | "pin"] => Kind::Owner,
                    [.., "Box", "into_raw"] | [.., "ptr", "null" | "null_mut"] => Kind::Scalar,
                    [.., name] if self.facts.is(name, &Fact::ReturnsArc) => Kind::Arc,
                    [.., name] if names::is_constructor(name) => Kind::Named,
                    _ => Kind::Unknown,
                }
            }
            Expr::MethodCall(call) => self.kind_of_result(call),
            other => match self.function.scope.local_of(other) {
                Some(local) if local.kind != Kind::Aggregate => local.kind,
                _ => Kind::Unknown,
            },
        }
    }

    fn kind_of_result(&self, call: &syn::ExprMethodCall) -> Kind {
        let name = call.method.to_string();
        match (name.as_str(), bare(&call.receiver)) {
            ("clone", receiver) if self.kind_of(receiver) == Kind::Arc => Kind::Arc,
            ("lock" | "borrow_mut" | "write", _) if call.args.is_empty() => Kind::Owner,
            ("unwrap" | "expect", Expr::MethodCall(inner))
                if self.kind_of_result(inner) == Kind::Owner =>
            {
                Kind::Owner
            }
            ("load" | "swap", _) if self.is_atomic_call(call) => Kind::Scalar,
            _ if name.starts_with("fetch_")
                && name != "fetch_update"
                && self.is_atomic_call(call) =>
            {
                Kind::Scalar
            }
            _ => Kind::Unknown,
        }
    }
}

/// The expression, without an `unsafe` block that holds nothing else.
fn inside_unsafe(value: &Expr) -> &Expr {
    match bare(value) {
        Expr::Unsafe(inner) if let [syn::Stmt::Expr(value, None)] = &inner.block.stmts[..] => {
            bare(value)
        }
        other => other,
    }
}
