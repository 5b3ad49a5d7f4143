//! The runner's command line.

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use dscheck::Checker;

use crate::example::EVERY_MODEL;

pub struct Arguments {
    pub names: Vec<String>,
    pub tags: Vec<String>,
    pub memories: Vec<String>,
    pub checker: Checker,
    pub list: bool,
    pub quiet: bool,
    pub self_test: bool,
}

pub fn command() -> Command {
    let flag = |name, help| {
        Arg::new(name)
            .long(name)
            .help(help)
            .action(ArgAction::SetTrue)
    };
    let word = |name, help, words: &[&'static str]| {
        let parser = PossibleValuesParser::new(words);
        Arg::new(name)
            .long(name)
            .help(help)
            .value_parser(parser)
            .ignore_case(true)
    };
    let number = |name, help, least| {
        let parser = value_parser!(u64).range(least..);
        Arg::new(name)
            .long(name)
            .help(help)
            .value_name("N")
            .value_parser(parser)
    };
    Command::new("dscheck-examples")
        .about("Checks well-known concurrent algorithms, and their broken forms")
        .args([
            Arg::new("name")
                .help(
                    "Examples (counter) or forms of them (counter/load_then_store); all by default",
                )
                .num_args(0..),
            Arg::new("tag")
                .long("tag")
                .help("Only those with this tag, in any letter case; may be repeated")
                .action(ArgAction::Append),
            flag("list", "List them with their tags, and run nothing"),
            word(
                "memory",
                "The memory model [default: rc11; all in a self-test]",
                EVERY_MODEL,
            ),
            word(
                "strategy",
                "How executions are picked",
                &["exhaustive", "random", "pct"],
            ),
            number("iterations", "How many executions random and pct run", 1),
            number("seed", "The seed of random and pct", 0),
            number("max-steps", "The most steps in one execution", 1),
            flag("quiet", "Print a line for each, and no reports").short('q'),
            flag(
                "self-test",
                "Print only the verdicts that are not the expected ones",
            ),
        ])
}

impl From<ArgMatches> for Arguments {
    fn from(matches: ArgMatches) -> Arguments {
        let words = |name| -> Vec<String> {
            let given = matches.get_many::<String>(name).into_iter().flatten();
            given.map(|word| word.to_lowercase()).collect()
        };
        let (quiet, self_test) = (matches.get_flag("quiet"), matches.get_flag("self-test"));
        let mut memories = words("memory");
        if memories.is_empty() {
            let usual = if self_test { EVERY_MODEL } else { &["rc11"] };
            memories.extend(usual.iter().map(|&name| name.to_owned()));
        }
        let mut checker = Checker::new();
        for strategy in words("strategy") {
            checker = checker.option("strategy", strategy);
        }
        for name in ["iterations", "seed", "max-steps"] {
            if let Some(number) = matches.get_one::<u64>(name) {
                checker = checker.option(&name.replace('-', "_"), number);
            }
        }
        if quiet || self_test {
            checker = checker.option("advice", "off");
        }
        Arguments {
            names: words("name"),
            tags: words("tag"),
            memories,
            checker,
            list: matches.get_flag("list"),
            quiet,
            self_test,
        }
    }
}
