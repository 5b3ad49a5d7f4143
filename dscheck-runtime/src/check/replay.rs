//! Runs the one execution that a token names.

use super::model;
use crate::exec::{Executor, Output};
use crate::explain::{Explainer, Token};
use crate::options::Options;
use crate::report::{Report, Verdict};

const SEARCHED_INSTEAD: &str = "the replay token is from an earlier version of dscheck, which took other steps for this \
    code, so the test was searched for its failure";

/// A token that does not lead to its failure checks nothing, so that is `incomplete`, not a pass. If
/// that may be due to dscheck's own changes, the failure is looked for by `search`.
pub fn run(
    executor: &mut Executor,
    options: &Options,
    (test, token): (&str, &str),
    search: impl FnOnce(&mut Executor, &Options) -> Report,
) -> Report {
    let token = match Token::decode(token) {
        Ok(token) => token,
        Err(problem) => return Report::failed(test, Verdict::Incomplete, problem.to_owned()),
    };
    let options = Options {
        memory: token.memory,
        replay: None,
        ..options.clone()
    };
    let replayed = Explainer::new(executor, &|| model(token.memory), &options, test).replay(&token);
    match replayed {
        Ok((verdict, failure)) => Report {
            verdict,
            executions: 1,
            failure: Some(failure),
            ..Report::default()
        },
        Err(_) if token.is_earlier && token.is_for(test) => {
            executor.recording = None;
            executor.output = Output::Discard;
            let mut report = search(executor, &options);
            report.notes.push(SEARCHED_INSTEAD.to_owned());
            report
        }
        Err(problem) => Report::failed(test, Verdict::Incomplete, problem),
    }
}
