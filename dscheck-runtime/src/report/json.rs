//! The JSON report.
//!
//! serde_json is not used because its `PartialEq<Value>` impls for the integer types reach every
//! crate that links it, and stop `assert_eq!(bytes, [])` from compiling in users' tests.

use std::fmt::{self, Write};

use super::story::Story;
use super::{
    Advice, Blame, Failure, Limit, LimitKind, Location, OrderingChange, Outcome, Report, Sources,
    Verdict, joined,
};
use crate::options::{Keyword, Options, Strategy};

const FORMAT: u64 = 1;

/// The text of one JSON value. It is also safe inside an HTML `<script>`.
pub(super) struct Json(String);

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Builds an object from `name: value` pairs.
macro_rules! object {
    ($($name:ident: $value:expr),+ $(,)?) => {
        Json::object(&[$((stringify!($name), Json::from($value))),+])
    };
}
pub(super) use object;

impl Json {
    pub(super) fn object(fields: &[(&str, Json)]) -> Json {
        let fields = fields.iter();
        let fields = fields.map(|(name, value)| format!("\"{name}\": {value}"));
        Json(format!("{{{}}}", joined(fields, ", ")))
    }

    pub(super) fn array<T: Into<Json>>(items: impl IntoIterator<Item = T>) -> Json {
        Json(format!(
            "[{}]",
            joined(items.into_iter().map(T::into), ", ")
        ))
    }
}

impl From<&str> for Json {
    fn from(text: &str) -> Json {
        let mut quoted = String::from('"');
        for character in text.chars() {
            match character {
                '"' | '\\' => quoted.extend(['\\', character]),
                '\n' => quoted.push_str("\\n"),
                '\0'..' ' | '<' => _ = write!(quoted, "\\u{:04x}", character as u32),
                _ => quoted.push(character),
            }
        }
        Json(quoted + "\"")
    }
}

impl From<&String> for Json {
    fn from(text: &String) -> Json {
        text.as_str().into()
    }
}

impl From<String> for Json {
    fn from(text: String) -> Json {
        text.as_str().into()
    }
}

impl<T: Into<Json>> From<Option<T>> for Json {
    fn from(value: Option<T>) -> Json {
        value.map_or_else(|| Json("null".to_owned()), Into::into)
    }
}

macro_rules! json_as_displayed {
    ($($type:ty)+) => {$(
        impl From<$type> for Json {
            fn from(value: $type) -> Json {
                Json(value.to_string())
            }
        }
    )+};
}
json_as_displayed!(bool u32 u64 usize f64);

impl Report {
    /// The JSON report, on one line.
    pub fn to_json(&self, options: &Options, sources: &Sources) -> String {
        let sampled = options.strategy != Strategy::Exhaustive;
        let shard = options.shard.zip(self.shard.as_ref());
        let covered = self.verdict == Verdict::Pass
            && self.limits.iter().all(|it| it.kind == LimitKind::Shard);
        let json = object! {
            format: FORMAT,
            test: &self.test,
            verdict: self.verdict.word(),
            complete: self.is_complete(),
            limits: Json::array(self.limits.iter().map(limit)),
            accesses: if self.saw_all_accesses { "all" } else { "rewritten" },
            executions: self.executions,
            blocked: self.blocked,
            seconds: self.seconds,
            outcomes: Json::array(self.outcomes.iter().map(outcome)),
            failure: self.failure.as_ref().map(|it| failure(self, it, sources)),
            notes: Json::array(&self.notes),
            advice: self.advice.as_ref().map(advice),
            expect: options.expect.map(Keyword::word),
            memory: options.memory.word(),
            strategy: options.strategy.word(),
            seed: sampled.then_some(options.seed),
            shard: shard.map(|(shard, result)| object! {
                index: shard.index,
                count: shard.count,
                search: &result.search,
                cut: &result.cut,
                whole: result.whole,
                covered: covered,
            }),
        };
        format!("{json}\n")
    }
}

fn limit(limit: &Limit) -> Json {
    let line = |at: &Location| object! { file: &at.file, line: at.line };
    object! {
        kind: limit.kind.word(),
        message: &limit.message,
        locations: Json::array(limit.locations.iter().map(line)),
    }
}

fn outcome(outcome: &Outcome) -> Json {
    object! { value: &outcome.value, count: outcome.count, schedule: outcome.schedule.as_ref() }
}

fn failure(report: &Report, failure: &Failure, sources: &Sources) -> Json {
    let story = Story::new(report.verdict, failure, sources);
    object! {
        message: &failure.message,
        locations: blamed_lines(&failure.locations),
        schedule: &failure.schedule,
        preemptions: failure.preemptions,
        replay: &failure.replay,
        stale_reads: failure.stale_reads(),
        notes: Json::array(&story.notes),
        help: Json::array(&story.help),
        output: &failure.output,
    }
}

/// Each line, and the user's line that called it if it is in a library.
fn blamed_lines(blames: &[Blame]) -> Json {
    let line = |at: &Location, label: &str| {
        object! { file: &at.file, line: at.line, column: at.column, label: label }
    };
    let mut lines = Vec::new();
    for blame in blames {
        lines.push(line(&blame.location, &blame.label));
        if let Some(call) = blame.outside_call() {
            lines.push(line(&call.location, &call.label));
        }
    }
    Json::array(lines)
}

fn advice(advice: &Advice) -> Json {
    let change = |change: &OrderingChange| {
        object! {
            file: &change.location.file,
            line: change.location.line,
            operation: &change.verb,
            on_failure: change.on_failure,
            from: &change.from,
            to: &change.to,
        }
    };
    object! {
        summary: &advice.summary,
        changes: Json::array(advice.changes.iter().map(change)),
        rejected: Json::array(advice.rejected.iter().map(change)),
    }
}
