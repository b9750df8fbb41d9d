//! `corewise completions` and `corewise man`

use std::io::{self, Write};

use clap::{Args, Command};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::session::Session;
use crate::base::{Error, Result};

#[derive(Args)]
#[command(after_help = "Example:\n  corewise completions bash -o corewise.bash")]
pub(super) struct Completions {
    shell: Shell,
}

#[derive(Args)]
#[command(after_help = "Example:\n  corewise man -o corewise.1")]
pub(super) struct ManCommand {}

pub(super) fn completions(arguments: &Completions, command: Command, session: &mut Session) -> Result<()> {
    // The generators would offer hidden commands too.
    let shown = command.get_subcommands().filter(|command| !command.is_hide_set()).cloned();
    let bare = Command::new("corewise").version(env!("CARGO_PKG_VERSION")).args(command.get_arguments().cloned());
    let (mut command, mut script) = (bare.subcommands(shown), Vec::new());
    clap_complete::generate(arguments.shell, &mut command, "corewise", &mut script);
    print(&script, session)
}

/// One page for all commands. Flags that several share are described once.
pub(super) fn page(command: Command, session: &mut Session) -> Result<()> {
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    let mut render = || {
        man.render_title(&mut page)?;
        man.render_name_section(&mut page)?;
        man.render_synopsis_section(&mut page)?;
        man.render_options_section(&mut page)?;
        examples(&command, &mut page)?;
        let mut described = Vec::new();
        command.get_subcommands().try_for_each(|command| section("corewise", command, &mut described, &mut page))
    };
    render().map_err(Error::io("write", "the page".as_ref()))?;
    // Each part starts with the same definitions.
    let (page, preamble) = (String::from_utf8_lossy(&page), Roff::new().render());
    print((preamble.clone() + &page.replace(&preamble, "")).as_bytes(), session)
}

/// `described` has the headings of shared flags that an earlier section has shown, each with that section.
fn section(
    parent: &str,
    command: &Command,
    described: &mut Vec<(String, String)>,
    page: &mut Vec<u8>,
) -> io::Result<()> {
    if command.is_hide_set() {
        return Ok(());
    }
    let (name, mut roff) = (format!("{parent} {}", command.get_name()), Roff::new());
    let mut bare = command.clone().bin_name(&name).disable_help_flag(true);
    roff.control("SH", [&*name.to_uppercase()]).text([roman(bare.render_usage().to_string())]).control("PP", []);
    roff.text([roman(command.get_about().map(ToString::to_string).unwrap_or_default())]);
    let mut headings: Vec<_> = command.get_arguments().filter_map(|flag| flag.get_help_heading()).collect();
    headings.dedup();
    for heading in headings {
        match described.iter().find(|(known, _)| known == heading) {
            Some((_, place)) => {
                roff.control("PP", []).text([roman(format!("{heading}: as for {place}."))]);
                bare =
                    bare.mut_args(|flag| if flag.get_help_heading() == Some(heading) { flag.hide(true) } else { flag });
            }
            None => described.push((heading.into(), name.clone())),
        }
    }
    roff.to_writer(page)?;
    let mut flags = Vec::new();
    Man::new(bare).render_options_section(&mut flags)?;
    page.write_all(String::from_utf8_lossy(&flags).replace("\n.SH ", "\n.SS ").as_bytes())?;
    examples(command, page)?;
    command.get_subcommands().try_for_each(|command| section(&name, command, described, page))
}

fn examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let (text, mut roff) = (command.get_after_help().map(ToString::to_string).unwrap_or_default(), Roff::new());
    roff.control("PP", []).control("nf", []).text([roman(text)]).control("fi", []).to_writer(page)
}

fn print(bytes: &[u8], session: &mut Session) -> Result<()> {
    session.prepare(&[])?;
    let mut destination = session.destination()?;
    destination.write(bytes).and_then(|()| destination.finish())
}
