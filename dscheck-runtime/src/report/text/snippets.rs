//! The finding and the advice, drawn on the source as rustc draws its errors.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Patch, Renderer, Snippet};

use super::style::printable;
use super::{Style, wrap};
use crate::options::Keyword;
use crate::report::source::Spot;
use crate::report::story::Story;
use crate::report::{Advice, Blame, Location, OrderingChange, Sources, Verdict};

/// The room that the gutter and `= note: ` take before a note's text.
const NOTE_MARGIN: usize = 14;
/// With many threads stuck or many blocks leaked, further lines are listed without their source.
const MOST_SNIPPETS: usize = 12;

pub(super) struct Snippets<'a> {
    pub sources: &'a Sources,
    pub style: Style,
}

impl Snippets<'_> {
    pub fn finding(&self, verdict: Verdict, message: &str, story: &Story) -> String {
        // A panic's message is the user's, and keeps its own lines.
        let title = Level::ERROR.primary_title(match verdict {
            Verdict::Panic => printable(message.trim_end()),
            _ => wrap::paragraph(
                message,
                self.style.width - format!("error[{verdict}]: ").len(),
            ),
        });
        let mut group = Group::with_title(title.id(verdict.word()));
        for (rank, line) in by_line(&story.blames).iter().enumerate() {
            group = group.elements(self.annotated(line, rank < MOST_SNIPPETS));
        }
        for (level, texts) in [(Level::NOTE, &story.notes), (Level::HELP, &story.help)] {
            for text in texts {
                group = group.element(self.remark(level.clone(), text));
            }
        }
        self.render(group)
    }

    pub fn advice(&self, advice: &Advice) -> String {
        let level = if advice.changes.is_empty() {
            Level::NOTE
        } else {
            Level::HELP
        };
        let summary = wrap::paragraph(&advice.summary, self.style.width - "help: ".len());
        let mut out = self.render(Group::with_title(level.secondary_title(summary)));
        for change in &advice.changes {
            let title = Level::HELP.primary_title(change.describe());
            out += &self.render(title.elements(self.suggestion(change)));
        }
        out
    }

    fn remark(&self, level: Level<'static>, text: &str) -> Element<'static> {
        level
            .message(wrap::paragraph(text, self.style.width - NOTE_MARGIN))
            .into()
    }

    fn render(&self, group: Group) -> String {
        let renderer = if self.style.colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        // Source lines are cut to this width, which hides more than a wrapped line does.
        let width = self
            .style
            .width
            .max(annotate_snippets::renderer::DEFAULT_TERM_WIDTH);
        renderer.term_width(width).render(&[group]) + "\n"
    }

    /// One line of source with its labels, or its place and the labels if there is no source.
    fn annotated(&self, blames: &[Blame], with_source: bool) -> Vec<Element<'static>> {
        let location = &blames[0].location;
        let Some(spot) = self.sources.spot(location).filter(|_| with_source) else {
            let mut elements = vec![origin(location)];
            for blame in blames {
                elements.push(self.remark(Level::NOTE, &blame.label));
            }
            return elements;
        };
        let annotations = blames.iter().filter_map(|blame| {
            let kind = if blame.primary {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let span = self.sources.spot(&blame.location)?.span();
            Some(kind.span(span).label(printable(&blame.label)))
        });
        vec![snippet(&spot, location).annotations(annotations).into()]
    }

    fn suggestion(&self, change: &OrderingChange) -> Vec<Element<'static>> {
        let location = &change.location;
        let spot = self.sources.spot(location);
        let patch = spot.filter(|_| !change.removes_fence()).and_then(|spot| {
            let patch = Patch::new(ordering_span(&spot, change)?, change.to.clone());
            Some(vec![snippet(&spot, location).patch(patch).into()])
        });
        patch.unwrap_or_else(|| {
            let label = format!("this is `{}`", change.from);
            let blame = Blame {
                location: location.clone(),
                label,
                primary: true,
                ..Blame::default()
            };
            self.annotated(&[blame], true)
        })
    }
}

fn snippet<T: Clone>(spot: &Spot, location: &Location) -> Snippet<'static, T> {
    Snippet::source(spot.text.to_string()).path(printable(&location.file))
}

fn origin(location: &Location) -> Element<'static> {
    Origin::path(printable(&location.file))
        .line(location.line as usize)
        .into()
}

/// The blamed lines and the user's calls of them, gathered by line, the primary ones first.
fn by_line(blames: &[Blame]) -> Vec<Vec<Blame>> {
    let mut lines: Vec<Vec<Blame>> = Vec::new();
    let mut add = |blame: Blame| {
        let at = &blame.location;
        let same_line =
            |it: &&mut Vec<Blame>| it[0].location.file == at.file && it[0].location.line == at.line;
        match lines.iter_mut().find(same_line) {
            Some(line) if line.contains(&blame) => {}
            Some(line) => line.push(blame),
            None => lines.push(vec![blame]),
        }
    };
    for primary in [true, false] {
        for blame in blames.iter().filter(|blame| blame.primary == primary) {
            add(blame.clone());
            if let Some(call) = blame.outside_call() {
                add(call);
            }
        }
    }
    lines
}

/// Where the call spells out the ordering to change. It may get it from a variable instead.
fn ordering_span(spot: &Spot, change: &OrderingChange) -> Option<Range<usize>> {
    let arguments = spot.arguments()?;
    let from_end = match spot.word() {
        "compare_exchange" | "compare_exchange_weak" => 1,
        "fetch_update" | "try_update" | "update" => 2,
        _ => 0,
    };
    let argument = arguments
        .iter()
        .rev()
        .nth(from_end - usize::from(change.on_failure).min(from_end))?;
    let path = spot.text[argument.clone()].strip_suffix(change.from.as_str())?;
    (path.is_empty() || path.ends_with("::")).then(|| argument.start + path.len()..argument.end)
}
