//! Pipes, the output file and signals.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::Folder;

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    assert_eq!(
        Folder::with_data(0).run("cwc encode -n 64 -w 8 /dev/zero | head -c 0"),
        (141, vec![], String::new())
    );
}

#[test]
fn what_has_come_into_a_live_pipe_comes_out() {
    let folder = Folder::with_data(0);
    for (payload, code, encode, decode) in [
        ("hello", "-n 16 -w 4", "", ""),
        ("hello", "-n 16 -w 4 --format text", "", ""),
        ("hello", "-n 16 -w 4 --format text-positions", "", ""),
        ("hello", "-n 16 -w 4 --format packed", "", ""),
        ("\\1", "-n 256 -w 1 --format text-positions", "", ""),
        ("hello!!", "-n 16 -w 4", "--format slots", "--samples u8"),
    ] {
        // The source stays open until its bytes have arrived, and fails if they do not. Of the
        // samples' seven bytes, five blocks carry six.
        let source = format!(
            "printf '{payload}' | tee sent; for _ in $(seq 600); do \
             head -c 6 sent | cmp -s - got && exit; sleep 0.1; done; exit 9"
        );
        folder.succeeds(&format!(
            ": > got; ({source}) | cwc encode {code} {encode} | cwc decode {code} {decode} > got"
        ));
    }
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was() {
    let folder = Folder::with_data(300_000);
    folder.succeeds("cwc encode -n 64 -w 8 data -o coded; head -c 400000 coded > cut; echo old > out; chmod 640 out; ln -s out link");
    folder.fails("cwc decode cut -o out", "truncated");
    folder.fails("cwc decode cut -o new", "truncated");
    folder.fails("ulimit -f 100; cwc decode coded -o out", "cannot write out");
    folder.fails("cwc decode missing -o out", "cannot read missing");
    folder.fails("cwc encode -n 64 -w 64 data -o out", "no payload");
    folder.fails("cwc decode coded -o /dev/full", "No space left");
    for same in ["data -o data", "data -o ./data", "-o data < data", "data >> data"] {
        folder.fails(&format!("cwc encode -n 64 -w 8 {same}"), "same file");
    }
    let stopped = "mkfifo pipe; exec 3<> pipe; \"$CWC\" decode pipe -o out & until ls .cwc-* > /dev/null; do sleep 0.01; done; kill $!; wait $!";
    assert_eq!(folder.run(stopped).0, 143);
    assert_eq!(folder.prints("cat out; ls -A"), "old\ncoded\ncut\ndata\nlink\nout\npipe\n");
    assert!(folder.read("data") == folder.data);

    folder.succeeds("cwc decode coded -o link && test -L link && cmp out data");
    assert_eq!(
        fs::metadata(folder.path.path().join("out")).unwrap().permissions().mode() & 0o777,
        0o640
    );
}

#[test]
fn the_output_keeps_its_links_and_the_inputs_privacy() {
    let folder = Folder::with_data(999);
    let prints = |script: &str| {
        folder
            .prints(&format!("umask 022; put() {{ cwc encode -n 16 -w 4 data -o $1; }}; {script}"))
    };
    assert_eq!(prints("chmod 644 data; put whole; stat -c %a whole"), "644\n");
    for size in [10, 5000] {
        prints(&format!("head -c {size} /dev/zero > one; ln -f one two; put one; cmp two whole"));
    }
    folder.fails("cwc decode data -o one", "does not start as");
    prints(
        "cmp two whole; mkdir in; ln -s ../made in/link; put in/link; test -L in/link && cmp made whole",
    );
    assert_eq!(
        prints("touch program; chmod 6755 program; put program; stat -c %a program"),
        "755\n"
    );
    // Only root can give a file away.
    assert_eq!(
        prints(
            "touch theirs; chown 12:34 theirs 2>&- || exit 0; put theirs; stat -c %u:%g theirs | grep -vx 12:34; true"
        ),
        ""
    );
    assert_eq!(
        prints("chmod 600 data; put new; put made; put one; stat -c %a new made two"),
        "600\n600\n600\n"
    );
    for mode in [604, 640] {
        assert_eq!(prints(&format!("chmod {mode} data; put {mode}; stat -c %a {mode}")), "600\n");
    }
    for name in ["/dev/stderr", "/proc/self/fd/2", "/dev/fd/3", "log"] {
        let script = format!(
            "{{ echo a >&2; printf hi | cwc encode -n 16 -w 4 | cwc decode -o {name}; echo b >&2; }} 2> log 3>&2; cat log"
        );
        assert_eq!(prints(&script), "a\nhib\n");
    }
    assert_eq!(prints("ls -A . in | grep cwc-; true"), "");
}

#[test]
fn a_signal_removes_the_draft_unless_it_is_ignored() {
    let folder = Folder::with_data(0);
    let interrupt = |signal: &str, before: &str| {
        let start = format!(
            "ulimit -c 0; rm -f in out; mkfifo in; ({before} exec \"$CWC\" encode -n 16 -w 4 in -o out) & exec 3> in"
        );
        let await_draft = "until ls -A | grep -q '^.cwc-'; do sleep 0.05; done";
        let end = if before.is_empty() { "" } else { "sleep 0.2; exec 3>&-;" };
        let output = folder
            .run(&format!(
                "{start}; {await_draft}; kill -{signal} $!; {end} wait $!; echo $?; ls -A"
            ))
            .1;
        String::from_utf8(output).unwrap()
    };
    assert_eq!(interrupt("HUP", ""), "129\ndata\nin\n");
    assert_eq!(interrupt("TERM", ""), "143\ndata\nin\n");
    for signal in [libc::SIGABRT, libc::SIGSEGV, libc::SIGVTALRM, libc::SIGSYS, 40] {
        assert_eq!(interrupt(&signal.to_string(), ""), format!("{}\ndata\nin\n", 128 + signal));
    }
    assert_eq!(interrupt("INT", "trap '' INT;"), "0\ndata\nin\nout\n");
    assert_eq!(interrupt("HUP", "trap '' HUP;"), "0\ndata\nin\nout\n");
}

#[test]
fn a_signal_ends_process_1_too() {
    let folder = Folder::with_data(0);
    if folder.run("unshare -rpf true").0 != 0 {
        return eprintln!("skipped: no process can be the first of a namespace here");
    }
    let script = "mkfifo in; unshare -rpf \"$CWC\" encode -n 16 -w 4 in -o out & exec 3> in; \
        until ls -A | grep -q '^.cwc-'; do sleep 0.01; done; kill $(cat /proc/$!/task/$!/children); wait $!; echo $? $(ls -A)";
    assert_eq!(folder.prints(script), "143 data in\n");
}

#[test]
fn a_signal_that_comes_with_the_end_of_the_input_stops_the_commit() {
    let folder = Folder::with_data(0);
    // On one processor and in memory, the commit follows the signal as closely as it can.
    let script = "cd $(mktemp -d -p /dev/shm || mktemp -d); mkfifo in; for _ in $(seq 30); do echo old > out; \
        taskset -c 0 \"$CWC\" encode -n 16 -w 4 in -o out & exec 3> in; \
        until ls -A | grep -q '^.cwc-'; do sleep 0.01; done; sleep 0.01; \
        kill -STOP $!; kill -TERM $!; exec 3>&-; kill -CONT $!; wait $!; echo $? $(cat out) $(ls -A); done | sort -u; rm -r $PWD";
    assert_eq!(String::from_utf8_lossy(&folder.run(script).1), "143 old in out\n");
}

#[test]
fn the_output_keeps_its_access_list_and_attributes() {
    // The owner may write, user 12 may too, and the group and others may do nothing.
    let entries = [
        (1u16, 6u16, u32::MAX),
        (2, 6, 12),
        (4, 0, u32::MAX),
        (0x10, 6, u32::MAX),
        (0x20, 0, u32::MAX),
    ];
    let entry = |(tag, rights, id): (u16, u16, u32)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
    };
    let list = [vec![2, 0, 0, 0], entries.map(entry).concat()].concat();
    let (folder, access) = (Folder::with_data(9), "system.posix_acl_access");
    let [listed, plain] = ["listed", "plain"].map(|name| folder.path.path().join(name));
    folder.succeeds("touch listed plain; chmod 644 data");
    if xattr::set(&listed, access, &list).and(xattr::set(&listed, "user.note", b"kept")).is_err() {
        return eprintln!("skipped: this file system has no access lists");
    }
    xattr::set(folder.path.path(), "system.posix_acl_default", &list).unwrap();
    folder.succeeds("for name in listed plain; do cwc encode -n 16 -w 4 data -o $name; done");
    assert_eq!(xattr::get(&listed, access).unwrap(), Some(list));
    assert_eq!(xattr::get(&listed, "user.note").unwrap().unwrap(), b"kept");
    assert_eq!(xattr::get(&plain, access).unwrap(), None);

    // Neither an input's list nor the folder's opens the output to anyone.
    let script = "chmod 666 listed; cwc encode -n 16 -w 4 listed -o a; chmod 640 data; \
        cwc encode -n 16 -w 4 data -o b; cwc encode -n 16 -w 4 data -o listed; stat -c %a a b listed";
    assert_eq!(folder.prints(script), "600\n600\n600\n");
}

#[test]
fn a_file_is_written_through_where_it_cannot_be_replaced() {
    let folder = Folder::with_data(100_000);
    folder.succeeds(
        "cwc encode -n 16 -w 4 data -o coded; chmod 644 coded; chmod 755 .; cp \"$CWC\" program",
    );
    // Root may write anywhere, so it first becomes nobody.
    let unprivileged =
        "$(test $UID = 0 && echo setpriv --reuid 65534 --regid 65534 --clear-groups)";
    folder.succeeds(&format!(
        "mkdir shut; touch shut/out; chmod 666 shut/out; chmod 555 shut; \
         {unprivileged} ./program decode coded -o shut/out && chmod 755 shut && cmp shut/out data"
    ));
    folder.succeeds(&format!(
        "touch shared; chgrp 65534 shared 2>&-; chmod 2775 shared; {unprivileged} ./program decode coded -o shared && cmp shared data"
    ));
    folder.succeeds("in=$(mktemp -d -p /dev/shm || mktemp -d); mkdir $in/fd; cwc decode coded -o $in/fd/1 && cmp $in/fd/1 data && rm -r $in");

    if folder.run("unshare -rm mount -t tmpfs none shut").0 != 0 {
        return eprintln!("skipped the rest: nothing may be mounted here");
    }
    folder.succeeds("touch host guest; unshare -rm sh -c 'mount --bind host guest && ./program decode coded -o guest' && cmp host data");
    let full = "mount -t tmpfs -o size=160k none shut; echo old > shut/a; truncate -s 100000 shut/a; ln shut/a shut/b; \
        chmod 644 shut/a; chmod 600 coded; ./program decode coded -o shut/a; head -c 4 shut/b; stat -c %s,%a shut/b";
    let (_, kept, errors) = folder.run(&format!("unshare -rm sh -c '{full}'"));
    assert!(kept == b"old\n100000,644\n" && errors.contains("No space left"), "{errors}");
}
