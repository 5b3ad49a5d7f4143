// A `&mut` element passed on, at an index that is a call.

#[dscheck::instrument]
pub fn clear_one(lists: &mut [&mut Vec<u8>], pick: fn() -> usize) {
    Vec::clear(lists[pick()]);
}

fn main() {}
