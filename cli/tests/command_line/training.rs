//! `train`.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;

use crate::sandbox::{Finish, Sandbox, table, wait_until};

#[allow(dead_code)]
#[path = "../../../frontends/examples/star_catalogue.rs"]
mod star_catalogue;

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.read(name)).unwrap()
}

#[test]
fn a_trained_plan_names_the_columns_and_repeats_from_a_file_a_folder_or_a_pipe() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("train a -o p --evaluations 100 --seed 3");
    outcome.succeeds();
    assert!(outcome.messages().contains("untrained") && outcome.messages().contains("% smaller"));
    let plan = text(&sandbox, "p");
    assert!(plan.contains("format \"csv\""), "{plan}");
    sandbox.run("a --plan p").succeeds();
    assert!(sandbox.read("a.stz").len() <= sandbox.run("-c a").succeeds().len());
    assert_eq!(sandbox.decoded("a.stz"), table());

    let piped = sandbox.filter("train - -o - --evaluations 100 --seed 3 -q -T1", &table());
    assert_eq!((piped.text(), piped.messages()), (plan.clone(), String::new()));
    sandbox.write("samples/deep/b", &table());
    assert_eq!(sandbox.run("train -r samples -o - --evaluations 100 --seed 3").text(), plan);
}

#[test]
fn wrong_outputs_and_samples_fail_before_the_search() {
    let sandbox = Sandbox::new();
    sandbox.write("empty", b"");
    sandbox.write("front/03.plan", b"kept");
    let run = |call: &str| sandbox.run(&format!("train {call} --time 100000"));
    run("a -o empty").fails(1, "empty already exists");
    run("a -o a -f").fails(1, "is the input itself");
    run("a -o absent/p").fails(1, "cannot create absent/p");
    run("a -o p --pareto front").fails(1, "03.plan already exists");
    run("a -o p --pareto empty").fails(1, "cannot create empty");
    run("a absent -o p").fails(1, "absent: cannot open");
    run("front -o p").fails(1, "pass -r");
    run("empty -o p").fails(1, "nothing to train on");
    run("a -o p --format none").fails(2, "no format");
    run("a -o p --min-compress-speed nan").fails(2, "above 0");
    assert_eq!(sandbox.names(), ["a", "empty", "front/03.plan"]);
}

#[test]
fn the_front_is_written_even_if_no_plan_is_fast_enough() {
    let (sandbox, name) = (Sandbox::new(), "<b>&\u{1}\u{ffff}.csv");
    sandbox.write(name, &table());
    sandbox.write("front/99.plan", b"stale");
    sandbox.write("front/notes", b"kept");
    let mut command =
        sandbox.command("train -o p --evaluations 100 --min-decompress-speed 1e9 --pareto front -f");
    let outcome = command.arg(name).env("PATH", sandbox.path("front")).outcome();
    outcome.fails(1, "the fastest found compresses at");
    outcome.fails(1, "xz is left out: it is not on the PATH");
    assert!(!sandbox.path("p").exists() && !sandbox.path("front/99.plan").exists());
    assert_eq!(sandbox.read("front/notes"), b"kept");

    let rows = text(&sandbox, "front/front.tsv");
    let names: Vec<_> = rows.lines().map(|row| row.split('\t').next().unwrap()).collect();
    assert!(names[1] == "01.plan" && names.contains(&"untrained") && names.contains(&"zstd -1"), "{rows}");
    for plan in names.iter().filter(|name| name.ends_with(".plan")) {
        let frame = sandbox.run(&format!("-c a --plan front/{plan}"));
        assert_eq!(strandz::decompress(frame.succeeds()).unwrap(), table());
    }
    let plot = text(&sandbox, "front/front.svg");
    assert!(plot.contains("&lt;b&gt;&amp;\\u{1}\u{fffd}.csv") && !plot.contains("NaN"), "{plot}");
    assert_eq!(plot.matches(": ratio ").count(), 2 * (names.len() - 1));
}

#[test]
fn speeds_that_every_plan_meets_give_the_smallest() {
    let sandbox = Sandbox::new();
    let speeds = "--min-compress-speed 1e-6 --min-decompress-speed 1e-6";
    sandbox.run(&format!("train a -o front/p --evaluations 100 --pareto front {speeds}")).succeeds();
    assert_eq!(text(&sandbox, "front/p"), text(&sandbox, "front/01.plan"));
}

#[test]
fn the_plan_for_the_described_star_catalogue_is_under_two_kilobytes() {
    let (sandbox, stars) = (Sandbox::new(), star_catalogue::catalogue(4000));
    sandbox.write("stars", &stars);
    sandbox.write("layout", include_bytes!("../../../frontends/examples/star_catalogue.layout"));
    sandbox.run("train stars --describe layout -o p --evaluations 300").succeeds();
    let plan = text(&sandbox, "p");
    assert!(plan.len() < 2000 && plan.contains("right_ascension"), "{plan}");
    sandbox.run("stars --describe layout --plan p").succeeds();
    assert!(sandbox.read("stars.stz").len() < sandbox.run("-c stars --describe layout").succeeds().len());
    assert_eq!(sandbox.decoded("stars.stz"), stars);
}

/// Starts a long search, and returns once it has called `xz`, which is a script that waits for the
/// file `go`, or for the sandbox to be gone.
fn start_search(sandbox: &Sandbox) -> Child {
    sandbox.write(
        "script",
        b"#!/bin/sh\n: >called\nwhile [ -e a ] && [ ! -e go ]; do sleep 0.05; done\nexit 1\n",
    );
    // Another process makes the copy, since a file cannot run while a fork of ours has it open to write.
    sandbox.shell("mkdir bin && cp script bin/xz && chmod +x bin/xz").outcome().succeeds();
    let mut command = sandbox.command("train a -o p --time 100000 --pareto front");
    command.env("PATH", format!("{}:{}", sandbox.path("bin").display(), std::env::var("PATH").unwrap()));
    // A shell starts its background jobs with SIGINT ignored, and these tests may be one.
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            Ok(())
        })
    };
    let child = command.spawn().unwrap();
    wait_until(|| sandbox.path("called").exists());
    child
}

fn interrupt(sandbox: &Sandbox, child: &Child) {
    sandbox.shell(&format!("kill -INT {}", child.id())).outcome().succeeds();
}

#[test]
fn an_interrupt_writes_the_best_plan_so_far() {
    let sandbox = Sandbox::new();
    let child = start_search(&sandbox);
    interrupt(&sandbox, &child);
    sandbox.write("go", b"");
    let outcome = child.outcome();
    outcome.succeeds();
    assert!(outcome.messages().contains("interrupted"));
    assert!(sandbox.run("-c a --plan p").succeeds().len() <= sandbox.run("-c a").succeeds().len());
}

#[test]
fn a_second_interrupt_ends_it_and_leaves_no_plan() {
    let sandbox = Sandbox::new();
    let mut child = start_search(&sandbox);
    // Two signals that arrive together count as one.
    wait_until(|| {
        interrupt(&sandbox, &child);
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
    assert_eq!(sandbox.names(), ["a", "bin/xz", "called", "script"]);
}
