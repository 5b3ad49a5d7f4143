//! One file of code, and which of its functions go without hooks.

use std::collections::BTreeMap;
use std::path::Path;

use dscheck_rewrite::tokens::{self, group_of, is_punct, is_word, starts_with_colons};
use dscheck_rewrite::{Config, Facts, print_on_own_lines};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use super::{Mode, foreign, includes, tests};

pub struct Source {
    tokens: TokenStream,
    /// None if it is not a list of items: an expression for `include!`, or syntax too new for us.
    syntax: Option<syn::File>,
    /// The functions without hooks, by their first lines.
    spared: BTreeMap<usize, String>,
    /// Whether its copy has yet to be written.
    pub is_stale: bool,
}

impl Source {
    pub fn parse(text: &str, edition: u16) -> Option<Source> {
        let tokens = dscheck_rewrite::tokenize(text).ok()?;
        Some(Source {
            syntax: dscheck_rewrite::parse_file(tokens.clone(), edition).ok(),
            tokens,
            spared: BTreeMap::new(),
            is_stale: true,
        })
    }

    pub fn tell(&self, facts: &mut Facts) {
        self.syntax.iter().for_each(|file| facts.learn(&file.items));
    }

    /// The text of the copy. `path` is the original's, and absolute.
    pub fn instrument(&self, path: &Path, config: &Config, facts: &Facts, mode: &Mode) -> String {
        let mut config = config.clone();
        config.lines_without_hooks = self.spared.keys().copied().collect();
        let runtime = &config.runtime;
        let mut tokens = match self.syntax.clone() {
            Some(mut file) => {
                if mode.has_tests {
                    tests::check_items(&mut file, runtime);
                }
                dscheck_rewrite::rewrite_file(file, &config, facts)
            }
            None => dscheck_rewrite::rewrite_tokens(self.tokens.clone(), &config, facts),
        };
        tokens = tests::check_the_rest(tokens, runtime);
        tokens = foreign::trace(tokens, runtime, mode.is_published);
        if mode.edition == 2015 {
            tokens = without_dyn_before_colons(tokens);
        }
        print_on_own_lines(includes::redirect(tokens, path))
    }

    /// False if no function holds the line, or it has been compiled without hooks already.
    pub fn spare(&mut self, line: usize) -> bool {
        let Some((first, name)) = function_at(self.tokens.clone(), line) else {
            return false;
        };
        self.is_stale |= self.spared.insert(first, name).is_none();
        self.is_stale
    }

    /// The places that have no hooks.
    pub fn gaps(&self, path: &Path) -> Vec<String> {
        let path = path.display();
        let function = |(line, name)| format!("`{name}` at {path}:{line}");
        let mut gaps: Vec<_> = self.spared.iter().map(function).collect();
        if self.syntax.is_none() {
            gaps.push(path.to_string());
        }
        gaps
    }
}

/// The 2015 edition reads `dyn ::path` as one path, and does not need the keyword.
fn without_dyn_before_colons(tokens: TokenStream) -> TokenStream {
    tokens::replace(tokens, &|_, rest| {
        (is_word(rest.first(), "dyn") && starts_with_colons(&rest[1..]))
            .then(|| (1, TokenStream::new()))
    })
}

/// The first line and the name of the innermost function that holds `line`, in a macro or not.
fn function_at(tokens: TokenStream, line: usize) -> Option<(usize, String)> {
    let tokens: Vec<_> = tokens.into_iter().collect();
    let mut open = None;
    for (at, token) in tokens.iter().enumerate() {
        let first = token.span().start().line;
        if is_word(Some(token), "fn") && !matches!(tokens.get(at + 1), Some(TokenTree::Group(_))) {
            let name = tokens[at + 1..].iter().find(|it| !is_punct(Some(it), '$'));
            open = name.map(|name| (first, name.to_string()));
        }
        let is_body = group_of(Some(token), Delimiter::Brace).is_some();
        let function = open.take_if(|_| is_body || is_punct(Some(token), ';'));
        if let TokenTree::Group(group) = token
            && line <= group.span().end().line
        {
            let inner = (first <= line).then(|| function_at(group.stream(), line));
            let found = inner.flatten().or(function.filter(|it| it.0 <= line));
            if found.is_some() {
                return found;
            }
        }
    }
    None
}
