//! The messages that a child sends to its parent.

use crate::report::{Progress, Report, wire_enum};

#[expect(
    clippy::large_enum_variant,
    reason = "messages are few and never stored"
)]
pub(super) enum Message {
    Progress(Progress),
    Report(Report),
}

wire_enum!(Message { 0 => Progress, 1 => Report, });
