// An overloaded `+=` between elements, at an index that is a call.

#[dscheck::instrument]
pub fn fold(sums: &mut [std::num::Wrapping<u8>], pick: fn() -> usize) {
    sums[pick()] += sums[0];
}

fn main() {}
