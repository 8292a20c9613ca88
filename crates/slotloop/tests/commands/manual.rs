//! The commands in the README and on every page of the manual run, and print what the page shows.
//!
//! Each page starts in a folder that holds only `examples`, and its code blocks are taken in order:
//!
//! - A `toml` block whose first line is `# NAME.toml` is that file. If the file is there already, the block must show it.
//!   `# Add to NAME.toml` goes at the file's end, and `# In NAME.toml` replaces the lines with the same keys.
//! - In a `sh` or `console` block, each `slotloop` command must exit with 0, or with N if it ends in `# exits N`.
//! - In a `console` block, the lines under `$ command` are its warnings and then its output.
//!
//! A line `...` stands for any lines that are left out.
#![cfg(unix)]

use std::fs;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::{Folder, project};

/// Processors round differently, and a descent or an annealing may then stop a little elsewhere.
const TOLERANCE: f64 = 0.01;

fn pages_under(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| pages_under(entry.unwrap().path())).collect();
    }
    Vec::from_iter(path.extension().is_some_and(|extension| extension == "md").then_some(path))
}

/// Whole numbers must be equal. Fractions and percentages may differ in their last digits.
fn same_word(shown: &str, real: &str) -> bool {
    let split = |word: &str| {
        let digits = word.trim_matches(|letter: char| !letter.is_ascii_digit());
        Some((digits.parse::<f64>().ok()?, word.replacen(digits, "#", 1)))
    };
    let is_near = || {
        let ((shown_number, around), (real_number, real_around)) = (split(shown)?, split(real)?);
        let room = match () {
            () if shown.contains('.') && !around.contains('.') => TOLERANCE * shown_number,
            () if around.contains('%') => 1.0,
            () => 0.0,
        };
        Some(around == real_around && (shown_number - real_number).abs() <= room)
    };
    shown == real || is_near() == Some(true)
}

fn same_line(shown: &str, real: &str) -> bool {
    let [shown, real] = [shown, real].map(|line| Vec::from_iter(line.split_whitespace()));
    shown.len() == real.len() && shown.iter().zip(real).all(|(shown, real)| same_word(shown, real))
}

fn same_lines(shown: &[&str], real: &[&str], same: fn(&str, &str) -> bool) -> bool {
    match shown {
        [] => real.is_empty(),
        ["...", rest @ ..] => (0..=real.len()).any(|skipped| same_lines(rest, &real[skipped..], same)),
        [line, rest @ ..] => {
            real.first().is_some_and(|first| same(line, first)) && same_lines(rest, &real[1..], same)
        }
    }
}

fn take_file(folder: &Folder, title: &str, lines: &[&str]) -> Result<(), String> {
    let Some(name) = title.strip_prefix("# ").filter(|name| name.ends_with(".toml")) else { return Ok(()) };
    let block = lines.join("\n") + "\n";
    if let Some(name) = name.strip_prefix("Add to ") {
        folder.write(name, folder.read(name) + &block);
    } else if let Some(name) = name.strip_prefix("In ") {
        let text = folder.read(name);
        let has_key = |new: &&str, old: &str| new.split('=').next() == old.split('=').next();
        let edited =
            text.lines().map(|old| lines.iter().copied().find(|new| has_key(new, old)).unwrap_or(old));
        folder.write(name, Vec::from_iter(edited).join("\n") + "\n");
    } else if folder.path(name).exists() {
        let text = folder.read(name);
        let real = text.lines().skip_while(|line| line.starts_with('#') || line.is_empty());
        if !same_lines(lines, &Vec::from_iter(real), |shown, real| shown == real) {
            return Err(format!("{name} holds:\n{text}"));
        }
    } else {
        folder.write(name, block);
    }
    Ok(())
}

/// Runs a command of slotloop's, and returns how many that was.
fn run(folder: &Folder, command: &str, shown: Option<&[&str]>) -> Result<usize, String> {
    if !command.starts_with("slotloop ") {
        return Ok(0);
    }
    let code = command.split_once("# exits ").map_or(0, |(_, code)| code.parse().unwrap());
    let run = folder.shell(command);
    let printed = run.stderr + &run.stdout;
    let is_shown = shown.is_none_or(|shown| same_lines(shown, &Vec::from_iter(printed.lines()), same_line));
    (run.code == Some(code) && is_shown)
        .then_some(1)
        .ok_or_else(|| format!("`{command}` exits with {:?}, and prints:\n{printed}", run.code))
}

/// Returns how many commands it ran.
fn run_page(text: &str) -> Result<usize, String> {
    let folder = Folder::new();
    fs::create_dir(folder.path("examples")).unwrap();
    for example in fs::read_dir(project("examples")).unwrap().map(Result::unwrap) {
        fs::copy(example.path(), folder.path("examples").join(example.file_name())).unwrap();
    }
    let run_block = |block: &str| match Vec::from_iter(block.lines())[..] {
        ["toml", title, ref lines @ ..] => take_file(&folder, title, lines).map(|()| 0),
        ["sh", ref lines @ ..] => lines.iter().map(|line| run(&folder, line, None)).sum(),
        ["console", ref lines @ ..] => lines
            .chunk_by(|_, next| !next.starts_with("$ "))
            .map(|step| run(&folder, step[0].trim_start_matches("$ "), Some(&step[1..])))
            .sum(),
        _ => Ok(0),
    };
    text.split("```").skip(1).step_by(2).map(run_block).sum()
}

#[test]
fn every_page_runs_as_it_is_printed() {
    let pages = [pages_under(project("docs")), vec![project("README.md")]].concat();
    let fault = |page: &PathBuf| {
        let must_run = page.starts_with(project("docs/guides")) || page.ends_with("tutorial.md");
        let fault = match run_page(&fs::read_to_string(page).unwrap()) {
            Ok(0) if must_run => "it has no command".into(),
            outcome => outcome.err()?,
        };
        Some(format!("{}: {fault}", page.display()))
    };
    assert!(pages.contains(&project("docs/guides/undecided.md")));
    let faults: Vec<_> = pages.par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn a_page_that_shows_something_else_fails() {
    let page = |output: &str| format!("```console\n$ slotloop design examples/paper-1.toml\n{output}\n```");
    let summary = |rate: &str| {
        page(&format!("...\nworst rate {rate} per slot (first); proved the lowest for this period\n..."))
    };
    assert_eq!(run_page(&summary("0.7881")), Ok(1));
    for wrong in [
        summary("0.81"),
        summary("-0.7880"),
        page("stable: both plants are proved mean-square stable"),
        "```sh\nslotloop design examples/impossible.toml\n```".into(),
        "```toml\n# examples/paper-1.toml\n[network]\ncapacity = 2\n...\n```".into(),
    ] {
        assert!(run_page(&wrong).is_err(), "{wrong}");
    }
}
