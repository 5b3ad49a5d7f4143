//! Synchronisation that goes round std: the futex call, inline assembly, and the tricks by which
//! crates get a fence more cheaply on one processor.

use dscheck_rewrite::tokens::{
    self, Replacement, ends_with_colons, group_of, is_punct, is_word, mentions, regroup,
};
use dscheck_rewrite::{Runtime, words};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote_spanned;

/// Instructions that are nothing but a full fence.
const FENCES: [&str; 3] = ["mfence", "dmb ish", "dmb sy"];

/// How the instructions begin that access memory atomically.
const ATOMIC_INSTRUCTIONS: &[&str] = words![lock xchg cmpxchg xacquire xrelease ldar ldax ldxr ldxp ldadd
    ldset ldclr stlr stlx stxr stxp casp swp dmb];

pub fn trace(tokens: TokenStream, runtime: &Runtime) -> TokenStream {
    let tokens = tokens::replace(tokens, &|before, rest| {
        syscall_declaration(before, rest).or_else(|| fence_in_block(before, rest, runtime))
    });
    tokens::replace(tokens, &|_, rest| atomic_assembly(rest, runtime))
}

/// Has a declaration of libc's `syscall` lead to the runtime's, which models the futex. Only
/// instrumented code gets there, so a wait in one of std's own locks is still told apart.
fn syscall_declaration(before: &[TokenTree], rest: &[TokenTree]) -> Replacement {
    let keyword = rest.iter().take(3).position(|it| is_word(Some(it), "fn"))?;
    let starts_item = before.last().is_none_or(|last| {
        is_punct(Some(last), ';') || group_of(Some(last), Delimiter::Bracket).is_some()
    });
    let qualifies = |it: &TokenTree| ["pub", "unsafe"].iter().any(|word| is_word(Some(it), word));
    let inputs = group_of(rest.get(keyword + 2), Delimiter::Parenthesis)?;
    let is_syscall = starts_item
        && rest[..keyword].iter().all(qualifies)
        && is_word(rest.get(keyword + 1), "syscall")
        && inputs.stream().to_string().ends_with("...");
    let first = &rest[0];
    is_syscall.then(|| {
        (
            1,
            quote_spanned!(first.span()=> #[cfg_attr(target_os = "linux", link_name = "__dscheck_syscall")] #first),
        )
    })
}

/// Some things are a fence only by what stands around them, so this looks at a block and its head.
fn fence_in_block(before: &[TokenTree], rest: &[TokenTree], runtime: &Runtime) -> Replacement {
    let block = group_of(rest.first(), Delimiter::Brace)?;
    let head = tokens::since_last_item(before);
    let function = head.iter().position(|it| is_word(Some(it), "fn"));
    let function = function
        .and_then(|at| head.get(at + 1))
        .map(ToString::to_string);
    let inside = match function {
        Some(name) if name.contains("fence") || name.contains("barrier") => {
            tokens::replace(block.stream(), &|_, rest| locked_instruction(rest, runtime))
        }
        // A relaxed load and a compiler fence, which ARM orders as an acquire for dependent reads.
        Some(name) if name == "load_consume" => harden_compiler_fences(block, runtime),
        // On x86 a locked instruction is a full fence, once the compiler is told to keep it so.
        None if head.iter().any(|it| it.to_string().contains("\"x86"))
            && mentions(block, |word| {
                word == "compare_exchange" || word == "compare_and_swap"
            }) =>
        {
            harden_compiler_fences(block, runtime)
        }
        _ => return None,
    };
    Some((1, TokenTree::from(regroup(block, inside)).into()))
}

fn harden_compiler_fences(block: &Group, runtime: &Runtime) -> TokenStream {
    tokens::replace(block.stream(), &|before, rest| {
        let length = path_length(rest, "compiler_fence").filter(|_| !ends_with_colons(before))?;
        let order = group_of(rest.get(length), Delimiter::Parenthesis)?;
        Some((length + 1, fence(order.stream(), &rest[0], runtime)))
    })
}

/// In a function that is named as a fence, a locked instruction is there for its ordering alone.
fn locked_instruction(tokens: &[TokenTree], runtime: &Runtime) -> Replacement {
    let (length, text) = assembly(tokens)?;
    text.starts_with("lock")
        .then(|| (length, full_fence(&tokens[0], runtime)))
}

fn atomic_assembly(tokens: &[TokenTree], runtime: &Runtime) -> Replacement {
    let (length, text) = assembly(tokens)?;
    if FENCES.contains(&text.trim()) {
        return Some((length, full_fence(&tokens[0], runtime)));
    }
    let is_atomic = |word: &str| ATOMIC_INSTRUCTIONS.iter().any(|it| word.starts_with(it));
    // An exchange of two registers touches no memory.
    let has_address = text.contains(['[', '(']);
    let (call, span) = (&tokens[..length], tokens[0].span());
    let runtime = runtime.at(span);
    let traced = quote_spanned!(span=> { #runtime::hooks::atomic_assembly(); #(#call)* });
    (has_address && text.split([' ', '\t', '\n', ';']).any(is_atomic)).then_some((length, traced))
}

/// The length and the instructions of the `asm!` call that the tokens begin with.
fn assembly(tokens: &[TokenTree]) -> Option<(usize, String)> {
    let length = path_length(tokens, "asm")?;
    let (_, arguments) = tokens::macro_call(&tokens[length - 1..])?;
    Some((length + 2, strings(arguments.stream()).to_ascii_lowercase()))
}

fn strings(tokens: TokenStream) -> String {
    let text = |token| match token {
        TokenTree::Group(group) => strings(group.stream()),
        other => {
            syn::parse2(other.into()).map_or(String::new(), |it: syn::LitStr| it.value() + " ")
        }
    };
    tokens.into_iter().map(text).collect()
}

/// The length of the path that the tokens begin with, if it ends in `last`.
fn path_length(tokens: &[TokenTree], last: &str) -> Option<usize> {
    let is_colons = |at: usize| tokens.get(at..at + 2).is_some_and(ends_with_colons);
    let mut at = if is_colons(0) { 2 } else { 0 };
    while matches!(tokens.get(at)?, TokenTree::Ident(_)) && is_colons(at + 1) {
        at += 3;
    }
    is_word(tokens.get(at), last).then_some(at + 1)
}

fn full_fence(at: &TokenTree, runtime: &Runtime) -> TokenStream {
    let path = runtime.at(at.span());
    let order = quote_spanned!(at.span()=> #path::core::sync::atomic::Ordering::SeqCst);
    fence(order, at, runtime)
}

fn fence(order: TokenStream, at: &TokenTree, runtime: &Runtime) -> TokenStream {
    let path = runtime.at(at.span());
    quote_spanned!(at.span()=> #path::core::sync::atomic::fence(#order))
}
