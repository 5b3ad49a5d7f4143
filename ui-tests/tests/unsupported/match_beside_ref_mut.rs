// A match on a reference, while a field behind it is mutably borrowed.

pub enum Only {
    Pair(u8, u8),
}

#[dscheck::instrument]
pub fn bump(only: &mut Only) {
    let Only::Pair(ref mut first, _) = *only;
    match only {
        Only::Pair(_, 0) => *first += 1,
        Only::Pair(..) => {}
    }
}
fn main() {}
