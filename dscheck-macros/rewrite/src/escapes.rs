//! Where the addresses of a function's variables go. One that becomes a raw pointer lets another
//! thread reach its variable with nothing to order the two.

use crate::nodes::Node;
use crate::syntax::{as_name, bare, callee, last_name};
use crate::words;
use syn::{Expr, Pat, Type, UnOp};

/// What an address is given to.
#[derive(Clone, PartialEq)]
pub(crate) enum Sink {
    Pointer,
    /// A function, a method or a constructor.
    Callee(String),
    Variable(String),
}

/// One use of an address.
struct Flow {
    variable: String,
    /// Whether it may be the variable's own address, rather than one that the variable holds.
    is_own: bool,
    /// Whether the source shows that it is.
    is_borrow: bool,
    sink: Sink,
}

/// The uses of addresses in the body of a function.
#[derive(Default)]
pub(crate) struct Escapes(Vec<Flow>);

impl Escapes {
    pub(crate) fn of(body: Node) -> Escapes {
        let mut escapes = Escapes::default();
        body.walk(&mut |node| {
            escapes.learn(node);
            !matches!(node, Node::Item(_))
        });
        escapes
    }

    /// Whether the function itself makes a raw pointer to the variable.
    pub(crate) fn is_pointed_to(&self, variable: &str) -> bool {
        let is_it = |flow: &Flow| flow.variable == variable && flow.is_borrow;
        self.0
            .iter()
            .any(|flow| is_it(flow) && flow.sink == Sink::Pointer)
    }

    /// Where the variable's own address ends up or, if not `own`, the one that it holds.
    pub(crate) fn sinks(&self, variable: &str, own: bool) -> Vec<&Sink> {
        let first = self
            .0
            .iter()
            .filter(|it| it.variable == variable && (it.is_own || !own));
        let (mut sinks, mut at) = (Vec::from_iter(first.map(|it| &it.sink)), 0);
        while let Some(&sink) = sinks.get(at) {
            for flow in &self.0 {
                if matches!(sink, Sink::Variable(holder) if *holder == flow.variable)
                    && !sinks.contains(&&flow.sink)
                {
                    sinks.push(&flow.sink);
                }
            }
            at += 1;
        }
        sinks
    }

    fn learn(&mut self, node: Node) {
        match node {
            Node::Local(syn::Local {
                pat,
                init: Some(value),
                ..
            }) => match pat {
                Pat::Type(typed) if matches!(*typed.ty, Type::Ptr(_)) => {
                    self.add(&value.expr, Sink::Pointer)
                }
                Pat::Type(typed) if let Pat::Ident(name) = &*typed.pat => {
                    self.add(&value.expr, Sink::Variable(name.ident.to_string()))
                }
                Pat::Ident(name) => self.add(&value.expr, Sink::Variable(name.ident.to_string())),
                _ => {}
            },
            Node::Expr(address @ Expr::RawAddr(_)) => self.add(address, Sink::Pointer),
            Node::Expr(Expr::Cast(cast)) if matches!(*cast.ty, Type::Ptr(_)) => {
                self.add(&cast.expr, Sink::Pointer)
            }
            // The place may be a pointer, to which a reference coerces.
            Node::Expr(Expr::Assign(assign)) => match bare(&assign.left) {
                Expr::Field(field) => self.add(
                    &assign.right,
                    Sink::Callee(crate::syntax::member(&field.member)),
                ),
                other if let Some(name) = as_name(other) => {
                    self.add(&assign.right, Sink::Variable(name.to_string()))
                }
                _ => {}
            },
            Node::Expr(Expr::Struct(literal)) => {
                for field in &literal.fields {
                    self.add(
                        &field.expr,
                        Sink::Callee(crate::syntax::member(&field.member)),
                    );
                }
            }
            Node::Expr(Expr::MethodCall(call)) => {
                let name = call.method.to_string();
                let is_stored =
                    words![store swap].contains(&name.as_str()) || name.starts_with("compare_");
                for argument in &call.args {
                    self.add(
                        argument,
                        if is_stored {
                            Sink::Pointer
                        } else {
                            Sink::Callee(name.clone())
                        },
                    );
                }
                match name.as_str() {
                    "as_mut_ptr" => self.add_place(&call.receiver, true, Sink::Pointer),
                    _ => self.add_place(&call.receiver, false, Sink::Callee(name)),
                }
            }
            Node::Expr(Expr::Call(call)) => {
                let path = callee(call);
                let pointers = words![NonNull AtomicPtr from_mut from_ref transmute];
                let sink = match path.last() {
                    _ if path.iter().any(|name| pointers.contains(&name.as_str())) => Sink::Pointer,
                    Some(name) => Sink::Callee(name.clone()),
                    None => return,
                };
                call.args.iter().for_each(|it| self.add(it, sink.clone()));
            }
            Node::Macro(call) if last_name(&call.path).starts_with("addr_of") => {
                if let Ok(place) = call.parse_body() {
                    self.add_place(&place, true, Sink::Pointer);
                }
            }
            _ => {}
        }
    }

    /// The value, if it is an address, is given to the sink.
    fn add(&mut self, value: &Expr, sink: Sink) {
        match bare(value) {
            Expr::Reference(syn::ExprReference { expr, .. })
            | Expr::RawAddr(syn::ExprRawAddr { expr, .. }) => self.add_place(expr, true, sink),
            Expr::Cast(cast) => self.add(&cast.expr, sink),
            Expr::Unsafe(inner) if let [syn::Stmt::Expr(value, None)] = &inner.block.stmts[..] => {
                self.add(value, sink)
            }
            Expr::Call(call)
                if callee(call)
                    .iter()
                    .any(|name| name == "Pin" || name == "Some") =>
            {
                call.args.iter().for_each(|it| self.add(it, sink.clone()));
            }
            Expr::MethodCall(call) if call.args.is_empty() => {
                match call.method.to_string().as_str() {
                    // A pointer that a variable holds is harmless until it is handed on.
                    "get" | "as_ptr" => {
                        let is_kept = matches!(sink, Sink::Variable(_));
                        self.add_place(
                            &call.receiver,
                            false,
                            if is_kept { sink } else { Sink::Pointer },
                        );
                    }
                    "as_ref" | "as_mut" | "into" | "cast" | "cast_mut" | "cast_const"
                    | "get_ref" | "get_mut" | "get_unchecked_mut" => self.add(&call.receiver, sink),
                    _ => {}
                }
            }
            other => self.0.extend(as_name(other).map(|name| Flow {
                variable: name.to_string(),
                is_own: false,
                is_borrow: false,
                sink,
            })),
        }
    }

    /// The address of the place is given to the sink; or, unless `is_borrow`, perhaps its value.
    fn add_place(&mut self, place: &Expr, is_borrow: bool, sink: Sink) {
        match bare(place) {
            Expr::Field(syn::ExprField { base, .. })
            | Expr::Index(syn::ExprIndex { expr: base, .. }) => {
                self.add_place(base, is_borrow, sink)
            }
            Expr::Unary(deref) if matches!(deref.op, UnOp::Deref(_)) => self.add(&deref.expr, sink),
            other => match as_name(other) {
                Some(name) => self.0.push(Flow {
                    variable: name.to_string(),
                    is_own: true,
                    is_borrow,
                    sink,
                }),
                None => self.add(other, sink),
            },
        }
    }
}
