//! Rounds that take turns, as those of a wait that looks at several flags one after the other.

/// The most rounds in a lap.
const LONGEST: u32 = 16;

/// The rounds up to and with the next one like the last of the lap before.
#[derive(Clone, Copy, Default)]
pub struct Lap {
    signature: u64,
    rounds: u32,
    pub events: u32,
    pub paused: bool,
    /// How many laps in a row were like this one, itself included.
    pub alike: u32,
}

/// Divides a run of rounds into laps.
#[derive(Clone, Copy)]
pub struct Laps {
    /// The signature of the round that ends a lap.
    last_round: u64,
    /// That of the lap before the one in hand.
    before: u64,
    lap: Lap,
}

impl Laps {
    pub fn ending_with(last_round: u64) -> Laps {
        Laps {
            last_round,
            before: 0,
            lap: Lap::default(),
        }
    }

    /// Counts a round, and gives the lap that it ends.
    pub fn add(&mut self, signature: u64, events: u32, paused: bool) -> Option<Lap> {
        let lap = &mut self.lap;
        lap.signature = lap.signature.rotate_left(7) ^ signature;
        (lap.rounds, lap.events) = (lap.rounds + 1, lap.events + events);
        lap.paused |= paused;
        if signature != self.last_round {
            if lap.rounds == LONGEST {
                *self = Laps::ending_with(signature);
            }
            return None;
        }
        let is_alike = std::mem::replace(&mut self.before, lap.signature) == lap.signature;
        let alike = if is_alike { lap.alike + 1 } else { 1 };
        let ended = std::mem::take(lap);
        lap.alike = alike;
        Some(Lap { alike, ..ended })
    }
}
