//! The messages that a child sends to its parent.

use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;

use crate::report::{Progress, Report, Wire, wire_enum};

#[expect(
    clippy::large_enum_variant,
    reason = "messages are few and never stored"
)]
pub(super) enum Message {
    Progress(Progress),
    Report(Report),
}

wire_enum!(Message { 0 => Progress, 1 => Report, });

pub(super) fn send(mut stream: &UnixStream, message: &Message) -> io::Result<()> {
    let mut body = Vec::new();
    message.put(&mut body);
    stream.write_all(&(body.len() as u64).to_le_bytes())?;
    stream.write_all(&body)
}

pub(super) fn receive(mut stream: &UnixStream) -> io::Result<Message> {
    let mut length = [0; 8];
    stream.read_exact(&mut length)?;
    let mut body = Vec::new();
    stream
        .take(u64::from_le_bytes(length))
        .read_to_end(&mut body)?;
    Message::take(&mut body.as_slice()).ok_or_else(|| io::ErrorKind::InvalidData.into())
}
