//! What the runner knows about an example.

use dscheck::Verdict;

/// The names of all memory models.
pub const EVERY_MODEL: &[&str] = &["rc11", "sc", "tso", "pso"];

/// One algorithm, in each of its forms.
pub struct Example {
    pub name: &'static str,
    pub tags: &'static [&'static str],
    pub forms: &'static [Form],
}

/// One program to check.
pub struct Form {
    pub name: &'static str,
    pub program: fn(),
    /// How it fails, and under which memory models.
    bug: Option<(Verdict, &'static [&'static str])>,
}

impl Form {
    pub const fn correct(name: &'static str, program: fn()) -> Form {
        Form {
            name,
            program,
            bug: None,
        }
    }

    pub const fn broken(
        name: &'static str,
        program: fn(),
        verdict: Verdict,
        under: &'static [&'static str],
    ) -> Form {
        Form {
            name,
            program,
            bug: Some((verdict, under)),
        }
    }

    /// The verdict that a complete search gives under this memory model.
    pub fn expected(&self, memory: &str) -> Verdict {
        let bug = self.bug.filter(|(_, under)| under.contains(&memory));
        bug.map_or(Verdict::Pass, |(verdict, _)| verdict)
    }

    /// The tag that it has besides its example's.
    pub fn tag(&self) -> &'static str {
        match self.bug {
            Some(_) => "broken",
            None => "correct",
        }
    }
}
