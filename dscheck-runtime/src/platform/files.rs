//! Scratch files, and the terminal.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use super::extras;

/// A file with no name, which unlike a pipe never makes its writer wait.
pub fn scratch() -> io::Result<File> {
    extras::scratch_file()
}

/// A path by which this process and its forks can open `file`. They may share its position.
pub fn path_of(file: &File) -> PathBuf {
    format!("{}/{}", extras::OPEN_FILES, file.as_raw_fd()).into()
}

/// Opens or makes the temporary file that all of this user's processes know by `name`.
pub fn shared_by_user(name: &str) -> io::Result<File> {
    // SAFETY: it takes no arguments and cannot fail.
    let user = unsafe { libc::getuid() };
    File::options()
        .append(true)
        .create(true)
        .mode(0o600)
        .custom_flags(libc::O_NOFOLLOW)
        .open(std::env::temp_dir().join(format!("dscheck-{user}-{name}")))
}

/// The columns of the terminal that standard output leads to, if it does.
pub fn terminal_width() -> Option<usize> {
    let mut size = libc::winsize {
        ws_row: 0,
        ws_col: 0,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    // SAFETY: this request writes one `winsize`, or nothing if there is no terminal.
    unsafe { libc::ioctl(libc::STDOUT_FILENO, libc::TIOCGWINSZ, &mut size) };
    (size.ws_col > 0).then_some(size.ws_col.into())
}
