//! The page of a run: one HTML file that needs no network, or the same served live by [`server`].
//!
//! Rust writes the text and the tables. Figures travel as JSON, which `page.js` hands to plotly.js.

mod charts;
mod tables;

use std::fmt::Write;
use std::path::Path;

use super::diagnostics::render;
use super::text;
use crate::formats::figure::Figure;
use crate::formats::text::printable;
use crate::ir::StatementKind;
use crate::session::{Outcome, Session};
use crate::syntax::units::UNITS;

const PLOTLY: &str = include_str!(concat!(env!("OUT_DIR"), "/plotly.min.js"));
/// The page may load nothing, and talk only to the server that it came from. The 3D views need `eval`.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; \
                      img-src data: blob:; connect-src 'self'; form-action 'none'; base-uri 'none'";

/// Text as it must be written for a browser to show it as text, in an element or a quoted attribute.
fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn document(title: &str, body: &str, script: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <link rel=\"icon\" href=\"data:,\">\n<title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{body}\
         <script>{PLOTLY}</script>\n<script>\n{}{script}</script>\n</body>\n</html>\n",
        escaped(title),
        include_str!("page.css"),
        include_str!("page.js"),
    )
}

/// The page of a run, as a file of its own.
pub fn page(script: &Path, session: &Session, outcome: &Outcome) -> String {
    let title = title(script);
    let body = format!("<main>\n{}</main>\n", sheet(&title, session, outcome));
    document(&title, &body, "drawAll();\n")
}

pub fn title(script: &Path) -> String {
    script.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The `##` lines that open a text, unless they belong to a declaration.
fn opening(text: &str) -> String {
    let lines: Vec<&str> = text.lines().map_while(|line| line.strip_prefix("##")).map(str::trim).collect();
    let stands_alone = text.lines().nth(lines.len()).is_some_and(|next| next.trim().is_empty());
    if stands_alone { lines.join(" ") } else { String::new() }
}

/// The `##` lines that end a text, before its last line.
fn remark(before: &str) -> String {
    let above = before.rsplit('\n').skip(1).map_while(|line| line.trim().strip_prefix("##"));
    let mut lines: Vec<&str> = above.map(str::trim).collect();
    lines.reverse();
    lines.join(" ")
}

/// Whether a text is a number with a unit. An input of `900 rpm` should not be shown as `5400 deg/s`.
fn is_literal(text: &str) -> bool {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit() || "-.".contains(letter));
    let is_unit = |name: &str| UNITS.iter().any(|unit| unit.0 == name);
    rest.len() < text.len() && rest.trim_start().split('/').all(is_unit)
}

/// All that the page says of a run without an error.
pub fn sheet(title: &str, session: &Session, outcome: &Outcome) -> String {
    let (results, sources) = (&outcome.results, session.sources());
    let failed = results.checks.iter().filter(|check| !check.passed).count();
    let verdict = match (failed, results.checks.len()) {
        (_, 0) => String::new(),
        (0, _) => "<span class=\"badge pass\">every check holds</span>".to_owned(),
        (_, all) => format!("<span class=\"badge fail\">{failed} of {all} checks failed</span>"),
    };
    let about =
        outcome.statements.last().map(|last| opening(sources.text(last.span.file))).unwrap_or_default();
    let mut html =
        format!("<header><h1>{}</h1>{verdict}<p>{}</p></header>\n", escaped(title), escaped(&about));
    if !outcome.diagnostics.is_empty() {
        html += &format!(
            "<pre class=\"notices\">{}</pre>\n",
            escaped(&render(&outcome.diagnostics, sources, false))
        );
    }

    let declared = outcome.statements.iter().filter_map(|statement| match &statement.kind {
        StatementKind::Param(binding, value, _) => {
            let before = sources.text(binding.span.file).get(..binding.span.start as usize);
            Some((sources.snippet(value.span), remark(before.unwrap_or_default())))
        }
        _ => None,
    });
    let inputs = results.inputs.iter().zip(declared).map(|((name, value), (written, remark))| {
        let value = if is_literal(written) { escaped(written) } else { tables::value(value) };
        let (name, remark) = (escaped(name), escaped(&remark));
        format!("<tr><th>{name}</th><td>{value}</td><td class=\"remark\">{remark}</td></tr>\n")
    });
    let (wide, narrow): (Vec<_>, Vec<_>) = results
        .outputs
        .iter()
        .filter(|output| !tables::is_figure(&output.1))
        .partition(|output| tables::is_wide(&output.1));
    let checks = results.checks.iter().map(|check| {
        let (class, word) = if check.passed { ("pass", "ok") } else { ("fail", "FAILED") };
        let (label, detail) = (escaped(&check.label), escaped(&check.detail));
        format!("<tr><td><span class=\"badge {class}\">{word}</span></td><td>{label} <span class=\"remark\">{detail}</span></td></tr>\n")
    });
    let files = outcome
        .written
        .iter()
        .map(|path| format!("<tr><td>{}</td></tr>\n", escaped(&path.to_string_lossy())));
    html += "<div class=\"facts\">\n";
    for (heading, rows) in [
        ("Inputs", inputs.collect::<String>()),
        ("Outputs", narrow.iter().map(|(name, value)| tables::row(name, value)).collect()),
        ("Checks", checks.collect()),
        ("Files", files.collect()),
    ] {
        if !rows.is_empty() {
            let _ = writeln!(
                html,
                "<section id=\"{}\"><h2>{heading}</h2><table>\n{rows}</table></section>",
                heading.to_lowercase()
            );
        }
    }
    let (asked, mut unasked): (Vec<_>, Vec<_>) =
        session.figures(outcome).into_iter().partition(|figure| figure.is_asked);
    if asked.is_empty() {
        unasked.extend(results.outputs.iter().flat_map(|(name, value)| charts::of_table(name, value)));
    }
    html += "</div>\n";
    html += &grid(&asked);
    for (name, value) in wide {
        let _ = writeln!(
            html,
            "<section class=\"wide\"><h2>{}</h2>{}</section>",
            escaped(name),
            tables::value(value)
        );
    }
    html + &grid(&unasked) + &format!("<footer>Generatrix {}</footer>\n", env!("CARGO_PKG_VERSION"))
}

fn grid(figures: &[Figure]) -> String {
    format!("<div class=\"figures\">\n{}</div>\n", figures.iter().map(figure).collect::<String>())
}

fn figure(figure: &Figure) -> String {
    let notes: String = figure.notes.iter().map(|note| format!("<p>{}</p>", escaped(note))).collect();
    format!(
        "<figure{}><h2>{}</h2><div class=\"canvas\"></div><figcaption>{notes}</figcaption>\
         <script type=\"application/json\">{}</script></figure>\n",
        if figure.is_asked && figure.axes.is_none() { " class=\"large\"" } else { "" },
        escaped(&figure.title),
        // Only a `<` could end the element, and in JSON it stands only within strings.
        charts::json(figure).to_string().replace('<', "\\u003c"),
    )
}

/// The errors of a run and its failed checks, as the terminal shows them.
pub fn problems(session: &Session, outcome: &Outcome) -> String {
    render(&text::problems(outcome), session.sources(), false)
}
