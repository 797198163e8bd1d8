//! `completions` and `manual`.

use crate::sandbox::{Finish, Sandbox};

#[test]
fn every_shell_gets_the_commands_and_their_options() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = sandbox.run(&format!("completions {shell}")).text();
        assert!(["decompress", "salvage", "promote"].iter().all(|word| script.contains(word)), "{shell}");
    }
    sandbox.run("completions nonsense").fails(2, "bash");
}

#[test]
fn bash_completes_an_option() {
    let sandbox = Sandbox::new();
    let script = r#"eval "$("$STRANDZ" completions bash)"
                    COMP_WORDS=(strandz decompress --sal) COMP_CWORD=2
                    _strandz strandz --sal decompress
                    echo "${COMPREPLY[@]}""#;
    sandbox.write("script", script.as_bytes());
    assert_eq!(sandbox.shell("bash script").outcome().text(), "--salvage\n");
}

#[test]
fn the_manual_has_every_command_with_every_option_of_its_help() {
    let sandbox = Sandbox::new();
    let page = sandbox.run("manual").text().replace(r"\-", "-");
    assert_eq!(page.matches("\n.TH ").count(), 1);
    let help = sandbox.run("--help").text();
    let commands = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = commands.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"explain"));
    for command in commands.into_iter().filter(|&command| command != "help").chain(["managed promote"]) {
        let heading = format!("\"STRANDZ {}\"", command.to_uppercase());
        let section = page.split("\n.SH ").find(|section| section.starts_with(&heading)).expect(command);
        let help = sandbox.run(&format!("{command} --help")).text();
        let options = help.split(|letter: char| !letter.is_ascii_lowercase() && letter != '-');
        for option in options.filter(|word| word.starts_with("--")) {
            assert!(section.contains(option), "{command} {option}");
        }
    }
}
