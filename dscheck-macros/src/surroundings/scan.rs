//! Finds the paths in some code. It reads tokens, so that it sees into macros too.

use dscheck_rewrite::tokens::{group_of, is_punct, is_word, starts_with_colons};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use std::collections::BTreeSet;

pub type Paths = BTreeSet<Vec<String>>;

#[derive(Default)]
pub struct Scan {
    pub paths: Paths,
    pub declares: BTreeSet<String>,
    locals: BTreeSet<String>,
    pub has_static: bool,
    pub has_mutable_static: bool,
    pub has_pointer: bool,
    pub has_unsafe_block: bool,
}

impl Scan {
    pub fn of(tokens: TokenStream) -> Scan {
        let mut scan = Scan::default();
        scan.stream(tokens, &[]);
        let locals = &scan.locals;
        scan.paths
            .retain(|path| path.len() > 1 || !locals.contains(&path[0]));
        scan
    }

    fn stream(&mut self, tokens: TokenStream, prefix: &[String]) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut at = 0;
        while at < tokens.len() {
            let before = at.checked_sub(1).map(|before| &tokens[before]);
            match &tokens[at] {
                TokenTree::Group(group) if !is_punct(before, '#') => {
                    self.stream(group.stream(), &[])
                }
                TokenTree::Ident(name)
                    if self.starts_a_path(&name.to_string(), before, &tokens[at + 1..]) =>
                {
                    at += self.path(&tokens[at..], prefix) - 1;
                }
                _ => {}
            }
            at += 1;
        }
    }

    fn starts_a_path(
        &mut self,
        name: &str,
        before: Option<&TokenTree>,
        after: &[TokenTree],
    ) -> bool {
        let previous = match before {
            Some(TokenTree::Ident(word)) => word.to_string(),
            _ => String::new(),
        };
        let follows = |words: &[&str]| words.contains(&previous.as_str());
        self.has_mutable_static |=
            name == "mut" && follows(&["static"]) && is_punct(after.get(1), ':');
        self.has_static |= name == "static" && !is_punct(before, '\'');
        self.has_pointer |=
            name == "NonNull" || is_punct(before, '*') && matches!(name, "mut" | "const");
        self.has_unsafe_block |= name == "unsafe" && !is_word(after.first(), "impl");
        let is_labelled = is_punct(after.first(), ':') && !starts_with_colons(after);
        let is_lower_case = name.starts_with(char::is_lowercase) && !starts_with_colons(after);
        if follows(&["struct", "enum", "trait", "type", "mod"]) {
            self.declares.insert(name.to_string());
        } else if is_lower_case && (follows(&["let", "mut", "for"]) || is_labelled) {
            self.locals.insert(name.to_string());
        } else {
            let is_keyword = matches!(name, "use" | "in" | "as" | "dyn" | "impl" | "return");
            return !(is_keyword || is_punct(before, '.') || follows(&["fn"]));
        }
        false
    }

    /// Takes the path at the start of `tokens`, and says how many of them it is made of.
    fn path(&mut self, tokens: &[TokenTree], prefix: &[String]) -> usize {
        let (mut path, mut used) = ([prefix, &[tokens[0].to_string()]].concat(), 1);
        while starts_with_colons(&tokens[used..]) {
            let next = tokens.get(used + 2);
            if let Some(group) = group_of(next, Delimiter::Brace) {
                self.stream(group.stream(), &path);
                return used + 3;
            }
            let Some(TokenTree::Ident(segment)) = next else {
                break;
            };
            path.push(segment.to_string());
            used += 3;
        }
        self.paths.insert(path);
        used
    }
}
