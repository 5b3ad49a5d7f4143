//! The locals in scope, and what each loop does to them.

use crate::syntax::{as_name, bare};
use proc_macro2::Ident;
use std::collections::{BTreeMap, BTreeSet};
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
    pub(super) declared_with_value: bool,
    /// Whether it may have been given a value by now.
    pub(super) initialised: bool,
    /// Whether its type has a `deref` or `index` that must not run twice.
    pub(super) effectful: bool,
    /// Whether its value comes from a function whose name suggests a reference.
    pub(super) is_lent_by_a_call: bool,
    /// Whether it exists only under some `cfg`.
    pub(super) conditional: bool,
    /// Whether it, or a part of it, has been used in a way that would move it unless it is `Copy`.
    pub(super) maybe_moved: bool,
    /// Whether a `&mut` to it may have been kept.
    pub(super) lent: bool,
    /// Whether one may have been stored in a variable, and so be alive at the head of a loop.
    pub(super) stored: bool,
}

/// How a round of a loop first mentions a local from outside the loop.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mention {
    /// So it holds a whole value at the head of the loop.
    Read,
    /// Something that shows nothing about the head: a use of one field, or inside a macro.
    Unclear,
    /// An assignment that every round makes before it can leave or use the old value.
    Overwritten,
    /// Any other assignment.
    Assigned,
}

/// How a closure takes the locals that it mentions.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Capture {
    Move,
    Borrow,
    /// It borrows, and is the body of a new thread, which outlives the locals right around it.
    Spawned,
}

/// A loop or a closure that is being rewritten.
#[derive(Default)]
pub(super) struct Frame {
    capture: Option<Capture>,
    /// Locals before this index are declared outside.
    first_local: usize,
    first_block: usize,
    jumped: bool,
    /// It is a loop that has no end of its own.
    may_wait: bool,
    pub(super) first_mentions: BTreeMap<usize, Mention>,
    pub(super) changed: BTreeSet<usize>,
    pub(super) changes_unknown: bool,
    /// Which outer locals had been given a value when the loop began.
    pub(super) initialised: Vec<bool>,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) locals: Vec<Local>,
    pub(super) local_macros: Vec<String>,
    frames: Vec<Frame>,
    blocks: usize,
    /// Names whose address becomes a raw pointer somewhere in the function.
    pub(super) exposed: Vec<String>,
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

    pub(super) fn is_exposed(&self, local: usize) -> bool {
        self.exposed.contains(&self.locals[local].text)
    }

    /// Starts a region whose declarations end with it.
    pub(super) fn enter_block(&mut self) -> usize {
        self.blocks += 1;
        self.locals.len()
    }

    pub(super) fn leave_block(&mut self, locals: usize) {
        self.blocks -= 1;
        self.locals.truncate(locals);
    }

    pub(super) fn enter_loop(&mut self, may_wait: bool) {
        self.frames.push(Frame {
            may_wait,
            first_local: self.locals.len(),
            first_block: self.blocks,
            initialised: self.locals.iter().map(|local| local.initialised).collect(),
            ..Frame::default()
        });
    }

    pub(super) fn enter_closure(&mut self, capture: Capture) {
        self.frames.push(Frame {
            capture: Some(capture),
            first_local: self.locals.len(),
            ..Frame::default()
        });
    }

    pub(super) fn leave(&mut self) -> Frame {
        let frame = self.frames.pop().expect("a frame was entered");
        self.locals.truncate(frame.first_local);
        frame
    }

    fn frames_inside(&self, local: usize) -> impl Iterator<Item = &Frame> {
        self.frames.iter().filter(move |f| local < f.first_local)
    }

    /// Whether the local outlives the current round of some loop, or the current call of a closure.
    pub(super) fn is_outer(&self, local: usize) -> bool {
        self.frames_inside(local).next().is_some()
    }

    /// Whether the local outlives the current round of a loop that may be a wait.
    pub(super) fn outlives_a_wait(&self, local: usize) -> bool {
        self.frames_inside(local).any(|frame| frame.may_wait)
    }

    pub(super) fn is_captured(&self, local: usize) -> bool {
        self.capture_of(local).is_some()
    }

    /// How the outermost closure between a local and here takes it.
    pub(super) fn capture_of(&self, local: usize) -> Option<Capture> {
        self.frames_inside(local).find_map(|frame| frame.capture)
    }

    pub(super) fn note_mention(&mut self, local: usize, mention: Mention) {
        let (blocks, mut conditional) = (self.blocks, false);
        let frames = self.frames.iter_mut().rev();
        for frame in frames.take_while(|frame| local < frame.first_local) {
            let always = !conditional && !frame.jumped && blocks == frame.first_block + 1;
            let mention = match mention {
                Mention::Assigned if always => Mention::Overwritten,
                _ => mention,
            };
            frame.first_mentions.entry(local).or_insert(mention);
            conditional = true;
        }
    }

    /// Tells the loops around here, up to the nearest closure, that a round may change the local.
    pub(super) fn note_change(&mut self, local: usize) {
        let frames = self.frames.iter_mut().rev();
        for frame in frames.take_while(|frame| local < frame.first_local && frame.capture.is_none())
        {
            frame.changed.insert(local);
        }
    }

    /// Tells the loops that the local outlives of a change to it that no hash would show.
    pub(super) fn note_unseen_change(&mut self, local: usize) {
        for frame in self.frames.iter_mut().filter(|f| local < f.first_local) {
            frame.changes_unknown = true;
        }
    }

    pub(super) fn note_unknown_change(&mut self) {
        for frame in &mut self.frames {
            frame.changes_unknown = true;
        }
    }

    pub(super) fn note_jump(&mut self) {
        for frame in &mut self.frames {
            frame.jumped = true;
        }
    }

    pub(super) fn note_move(&mut self, expr: &Expr) {
        match bare(expr) {
            Expr::Field(field) => self.note_move(&field.base),
            _ => {
                if let Some(local) = self.index_of(expr) {
                    self.locals[local].maybe_moved |= self.locals[local].kind != Kind::Scalar;
                }
            }
        }
    }

    pub(super) fn push(&mut self, name: Ident, mutable: bool, declared: Declared) {
        self.locals.push(Local {
            text: name.to_string(),
            name,
            kind: declared.kind,
            mutable,
            declared_with_value: true,
            initialised: true,
            effectful: declared.effectful,
            is_lent_by_a_call: declared.is_lent_by_a_call,
            conditional: false,
            maybe_moved: false,
            lent: false,
            stored: false,
        });
    }
}
