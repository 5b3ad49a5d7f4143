//! Runs the one execution that a token names.

use super::model;
use crate::exec::Executor;
use crate::explain::{Explainer, Token};
use crate::options::Options;
use crate::report::{Report, Verdict};

/// A token that does not lead to its failure checks nothing, so that is `incomplete`, not a pass.
pub fn run(executor: &mut Executor, options: &Options, test: &str, token: &str) -> Report {
    let replayed = Token::decode(token)
        .map_err(str::to_owned)
        .and_then(|token| {
            let options = Options {
                memory: token.memory,
                ..options.clone()
            };
            Explainer::new(executor, &|| model(token.memory), &options, test).replay(&token)
        });
    match replayed {
        Ok((verdict, failure)) => Report {
            verdict,
            executions: 1,
            failure: Some(failure),
            ..Report::default()
        },
        Err(problem) => Report::failed(test, Verdict::Incomplete, problem),
    }
}
