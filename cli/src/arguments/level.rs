//! The level, whose flags clap cannot derive.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use strandz::Level;

/// `-1` to `-9`. They exclude each other, so that zstd's `-19` is an error rather than `-1 -9`.
pub struct LevelFlags(pub Option<Level>);

const DIGITS: [&str; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl Args for LevelFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        let digit = |(id, short)| Arg::new(id).short(short).action(ArgAction::Count).hide(true);
        let word = |id, help| Arg::new(id).long(id).action(ArgAction::SetTrue).help(help);
        command
            .args(DIGITS.into_iter().zip('0'..='9').map(digit))
            .arg(word("fast", "Level 1. Levels are -1 to -9, and the default is -5"))
            .arg(word("best", "Level 9, for the smallest frames"))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let digits = DIGITS.into_iter().zip(0..=9).map(|(id, level)| (level, matches.get_count(id)));
        let words = [("fast", 1), ("best", 9)].map(|(id, level)| (level, matches.get_flag(id).into()));
        let mut given =
            digits.chain(words).flat_map(|(level, count)| std::iter::repeat_n(level, count.into()));
        match (given.next().map(Level::new), given.next()) {
            (None, _) => Ok(Self(None)),
            (Some(Ok(level)), None) => Ok(Self(Some(level))),
            _ => Err(clap::Error::raw(ErrorKind::ArgumentConflict, "give one level, from -1 to -9")),
        }
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
