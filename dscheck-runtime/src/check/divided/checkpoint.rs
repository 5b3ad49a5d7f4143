//! Saves what is left of a long search, so that another run can go on from there.
//!
//! A file is [`MAGIC`], a version, the search's identity, its [`Basis`] and its [`Work`], and last a
//! hash of all that. Every version keeps the first two and the hash, so that it can be told from damage.

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{fs, io};

use super::identity::question;
use super::{Job, Work};
use crate::check::Tally;
use crate::exec::{Executor, Knowledge};
use crate::options::Options;
use crate::platform::process::leave_if_orphaned;
use crate::wire::{Wire, hash, wire_structs};

const MAGIC: &[u8] = b"dscheck checkpoint\n";
const VERSION: u64 = 2;
const SHORTEST_PAUSE: Duration = Duration::from_millis(500);

/// What the jobs of a checkpoint take for granted.
#[derive(Debug, PartialEq)]
struct Basis {
    facts: Vec<u64>,
    /// See [`Checkpoint::is_whole`].
    is_whole: bool,
}

wire_structs! { Basis { facts is_whole } }

/// One search's file.
pub struct Checkpoint {
    path: PathBuf,
    identity: u64,
    next_save: Instant,
    /// It is of the whole search, and not of one shard.
    pub is_whole: bool,
    /// What the user should know about it.
    pub notes: Vec<String>,
}

impl Checkpoint {
    /// The checkpoint of `test`, if the options ask for one.
    pub fn of(identity: u64, options: &Options, test: &str) -> Option<Checkpoint> {
        let readable = test
            .chars()
            .map(|it| if it.is_ascii_alphanumeric() { it } else { '_' });
        // The executable's name has cargo's hash in it, which keeps apart like-named tests of two targets.
        let target = std::env::current_exe()
            .ok()
            .and_then(|path| path.file_name().map(ToOwned::to_owned));
        // A run with other options must not overwrite this one's progress.
        let (shard, question) = (options.shard, question(options));
        let key = hash(format!("{target:?} {test} {shard:?} {question}").as_bytes());
        let name = format!(
            "{}-{key:016x}.checkpoint",
            readable.take(160).collect::<String>()
        );
        Some(Checkpoint {
            path: options.checkpoint.as_ref()?.join(name),
            identity,
            is_whole: options.shard.is_none(),
            next_save: Instant::now(),
            notes: Vec::new(),
        })
    }

    /// The work that an earlier run left, if there is any that can be used.
    pub fn load(&mut self, executor: &mut Executor) -> Option<Work> {
        let read = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
            read => read.map_err(|error| format!("cannot be read ({error})")),
        };
        let loaded = read
            .and_then(|bytes| decode(&bytes, self.identity))
            .and_then(|(Basis { facts, is_whole }, work)| {
                executor.adopt(&Knowledge {
                    facts,
                    ..executor.knowledge()
                })?;
                self.is_whole = is_whole;
                Ok(work)
            });
        let path = self.path.display();
        self.notes.push(match &loaded {
            Ok(work) => format!(
                "the search went on from {path}, after {} executions",
                work.tally.executions
            ),
            Err(why) => format!("the checkpoint {path} {why}, so the search began again"),
        });
        loaded.ok()
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_save
    }

    pub fn save(&mut self, executor: &Executor, tally: &Tally, jobs: Vec<Job>) {
        // After a kill, the file may already belong to the next run.
        leave_if_orphaned();
        let start = Instant::now();
        let basis = Basis {
            facts: executor.facts().to_vec(),
            is_whole: self.is_whole,
        };
        if let Err(error) = self.replace(&encode(self.identity, &basis, tally, &jobs)) {
            self.note(format!(
                "the checkpoint {} could not be written: {error}",
                self.path.display()
            ));
        }
        self.next_save = Instant::now() + SHORTEST_PAUSE.max(start.elapsed() * 100);
    }

    /// A kill at any moment leaves the old file or the new one.
    fn replace(&self, bytes: &[u8]) -> io::Result<()> {
        let partial = self.path.with_extension("partial");
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(&partial, bytes)?;
        fs::rename(partial, &self.path)
    }

    /// The search stops short of its verdict.
    pub fn keep(&mut self) {
        if self.path.exists() {
            let path = self.path.display();
            self.note(format!(
                "the search so far is saved in {path}; run the same command again to go on"
            ));
        }
    }

    /// The search has reached its verdict.
    pub fn remove(&self) {
        _ = fs::remove_file(&self.path);
    }
}

fn encode(identity: u64, basis: &Basis, tally: &Tally, jobs: &Vec<Job>) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    (VERSION, identity).put(&mut bytes);
    basis.put(&mut bytes);
    tally.put(&mut bytes);
    jobs.put(&mut bytes);
    bytes.extend(hash(&bytes).to_le_bytes());
    bytes
}

fn decode(bytes: &[u8], identity: u64) -> Result<(Basis, Work), String> {
    const DAMAGED: &str = "is damaged";
    let (body, _) = bytes
        .split_last_chunk()
        .filter(|(body, sum)| hash(body).to_le_bytes() == **sum)
        .ok_or(DAMAGED)?;
    let rest = &mut body.strip_prefix(MAGIC).ok_or("is not one of dscheck's")?;
    match <(u64, u64)>::take(rest).ok_or(DAMAGED)? {
        (VERSION, found) if found == identity => Ok(Wire::take(rest).ok_or(DAMAGED)?),
        (1, found) if found == identity => Ok(take_version_1(rest).ok_or(DAMAGED)?),
        (1..=VERSION, _) => Err("is for another build of the test, or other inputs".to_owned()),
        (version, _) => Err(format!("has format {version}, which needs a newer dscheck")),
    }
}

fn take_version_1(bytes: &mut &[u8]) -> Option<(Basis, Work)> {
    let (basis, tally) = (Basis::take(bytes)?, Tally::take_version_1(bytes)?);
    let jobs = Wire::take(bytes)?;
    Some((basis, Work { tally, jobs }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn basis() -> Basis {
        Basis {
            facts: vec![1, 2],
            is_whole: true,
        }
    }

    fn sample() -> Vec<u8> {
        let mut tally = Tally::default();
        tally.executions = 300;
        encode(7, &basis(), &tally, &Vec::new())
    }

    #[test]
    fn a_checkpoint_opens_only_for_its_own_search() {
        let (found, work) = decode(&sample(), 7).unwrap();
        assert_eq!((found, work.tally.executions), (basis(), 300));
        assert!(
            decode(&sample(), 8)
                .err()
                .unwrap()
                .contains("another build")
        );
    }

    /// The files are what real searches left when their time ran out. Never change them.
    #[test]
    fn checkpoints_stored_in_version_1_open_and_lose_nothing() {
        let exhaustive: &[u8] = include_bytes!("version-1.checkpoint");
        let sample: &[u8] = include_bytes!("version-1-sample.checkpoint");
        for (stored, identity, counts) in [
            (exhaustive, 0xd629_f8ff_c3fe_f0a7, (10_985, 40)),
            (sample, 0xe0a1_1d14_cc35_5173, (3_425, 28)),
        ] {
            let (basis, work) = decode(stored, identity).unwrap();
            assert_eq!((work.tally.executions, work.jobs.len()), counts);
            // With no cut loop, the versions differ only in their number and the hash.
            let again = encode(identity, &basis, &work.tally, &work.jobs);
            let contents = MAGIC.len() + 1..stored.len() - 8;
            assert_eq!(again[contents.clone()], stored[contents]);
        }
    }

    #[test]
    fn a_loop_that_version_1_had_cut_stays_cut() {
        let sentence = "the loop at src/a b.rs:30 keeps counting or storing while it waits: its first rounds were \
            explored in full, and the others only as doing the same again";
        let mut bytes = MAGIC.to_vec();
        ((1u64, 7u64), basis()).put(&mut bytes);
        bytes.extend([5, 0, 9]);
        vec![sentence.to_owned()].put(&mut bytes);
        bytes.extend([0; 4]);
        bytes.extend(hash(&bytes).to_le_bytes());
        let (_, work) = decode(&bytes, 7).unwrap();
        assert_eq!(work.tally.cut_loops[0].to_string(), "src/a b.rs:30");
    }

    #[test]
    fn a_later_version_is_named() {
        let mut bytes = MAGIC.to_vec();
        (VERSION + 1, 7u64).put(&mut bytes);
        bytes.extend(hash(&bytes).to_le_bytes());
        assert!(decode(&bytes, 7).err().unwrap().contains("newer dscheck"));
    }

    #[test]
    fn a_cut_or_changed_checkpoint_is_called_damaged() {
        let (whole, mut random) = (sample(), fastrand::Rng::with_seed(1));
        for place in 0..whole.len() {
            let mut changed = whole.clone();
            changed[place] ^= random.u8(1..);
            assert_eq!(decode(&changed, 7).err().unwrap(), "is damaged");
            assert_eq!(decode(&whole[..place], 7).err().unwrap(), "is damaged");
        }
    }

    #[test]
    fn random_contents_with_a_right_hash_never_panic() {
        let mut random = fastrand::Rng::with_seed(2);
        let refused = (0..2000).filter(|_| {
            let mut bytes = MAGIC.to_vec();
            (VERSION, 7u64).put(&mut bytes);
            bytes.extend((0..random.usize(..60)).map(|_| random.u8(..) >> random.u8(..8)));
            bytes.extend(hash(&bytes).to_le_bytes());
            decode(&bytes, 7).is_err()
        });
        assert!(refused.count() > 1000);
    }
}
