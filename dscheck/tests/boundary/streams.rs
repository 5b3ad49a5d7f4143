//! Pipes, sockets and child processes.

#[dscheck::test]
mod checked {
    use std::io::{Read, Write, pipe};
    use std::net::{TcpListener, TcpStream};
    use std::os::unix::net::{UnixListener, UnixStream};
    use std::process::Command;

    use crate::both;

    #[test]
    fn each_thread_may_have_its_own() {
        let echo = || {
            let ((mut reader, mut writer), (mut near, mut far)) =
                (pipe().unwrap(), UnixStream::pair().unwrap());
            writer.write_all(b"p").unwrap();
            near.write_all(b"s").unwrap();
            let mut bytes = [0; 2];
            reader.read_exact(&mut bytes[..1]).unwrap();
            far.read_exact(&mut bytes[1..]).unwrap();
            assert_eq!(&bytes, b"ps");
        };
        both(echo, echo);
    }

    #[dscheck::test(expect = "untraced")]
    fn a_read_that_waits_for_another_thread() {
        let (mut reader, mut writer) = pipe().unwrap();
        both(
            || reader.read(&mut [0]).unwrap(),
            || writer.write_all(b"1").unwrap(),
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn the_two_ends_of_a_pair() {
        let (mut near, mut far) = UnixStream::pair().unwrap();
        both(
            || near.write_all(b"1").unwrap(),
            || far.read(&mut [0]).unwrap(),
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn a_write_and_the_close_of_the_other_end() {
        let (reader, mut writer) = pipe().unwrap();
        both(|| writer.write_all(b"1").is_ok(), || drop(reader));
    }

    #[dscheck::test(expect = "untraced")]
    fn a_connection_and_its_listener() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        both(
            || TcpStream::connect(address).unwrap(),
            || listener.accept().unwrap(),
        );
    }

    #[test]
    fn an_abandoned_execution_leaves_no_socket_behind() {
        let path = std::env::temp_dir().join(format!("dscheck-socket-{}", std::process::id()));
        let _listener = UnixListener::bind(&path).unwrap();
        dscheck::assume(dscheck::choose(0..3) == 2);
        std::fs::remove_file(path).unwrap();
    }

    #[test]
    fn one_thread_may_wait_for_a_child_process() {
        let (output, ()) = both(
            || Command::new("echo").arg("child").output().unwrap(),
            || (),
        );
        assert_eq!(output.stdout, b"child\n");
    }
}
