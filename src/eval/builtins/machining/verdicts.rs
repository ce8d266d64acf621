//! Puts the findings of `shaping` and `deviation` into verdicts and words.

use crate::diagnostic::FileId;
use crate::eval::value::Value;
use crate::geometry::{SAME, place, size};
use crate::machining::verify::conditions::{CONTACT, Demands, Finding, Findings, MATCHED};
use crate::machining::verify::deviation::Deviation;
use crate::tolerance::language::ANGLE_MARGIN_NOISE;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Pass,
    Limit,
    Fail,
    NotJudged,
}

struct Condition<'a> {
    field: &'static str,
    title: &'static str,
    finding: &'a Option<Finding>,
    /// A margin this small is zero.
    noise: f64,
    /// What is said of a finding that holds, of one that fails, and of none.
    holds: &'a dyn Fn(&Finding) -> String,
    fails: &'a dyn Fn(&Finding) -> String,
    absent: &'static str,
    remedy: &'a dyn Fn(&Finding) -> String,
}

impl Condition<'_> {
    fn verdict(&self) -> Verdict {
        match self.finding {
            None => Verdict::NotJudged,
            Some(finding) if finding.margin.abs() <= self.noise => Verdict::Limit,
            Some(finding) if finding.margin > 0.0 => Verdict::Pass,
            Some(_) => Verdict::Fail,
        }
    }

    fn word(&self) -> &'static str {
        match self.verdict() {
            Verdict::Pass => "pass",
            Verdict::Limit => "limit",
            Verdict::Fail => "fail",
            Verdict::NotJudged => "not judged",
        }
    }

    fn remark(&self) -> String {
        let Some(finding) = self.finding else { return self.absent.to_owned() };
        let when =
            if finding.instant.is_empty() { String::new() } else { format!(", when {}", finding.instant) };
        match self.verdict() {
            Verdict::Fail => format!(
                "{}\nat {}{when}.\nTo correct it: {}.",
                (self.fails)(finding),
                place(&finding.place),
                (self.remedy)(finding)
            ),
            _ => (self.holds)(finding),
        }
    }

    fn value(&self, file: FileId) -> Value {
        let text = |text: &str| Value::Text(text.into(), file);
        let found = |pick: &dyn Fn(&Finding) -> Value| {
            Value::or_undefined(self.finding.as_ref().map(pick), self.absent)
        };
        Value::record([
            ("ok", (self.verdict() != Verdict::Fail).into()),
            ("verdict", text(self.word())),
            ("margin", found(&|finding| finding.margin.into())),
            ("place", found(&|finding| Value::point(finding.place))),
            ("position", found(&|finding| finding.position.formula().into())),
            ("instant", found(&|finding| text(&finding.instant))),
            ("review", text(&format!("{}: {}", self.word(), self.remark().replace('\n', " ")))),
        ])
    }
}

/// Three digits, without a unit.
fn figure(value: f64) -> String {
    size(value).trim_end_matches(" mm").to_owned()
}

pub fn of_shaping(findings: &Findings, demands: &Demands, file: FileId) -> Value {
    let is_apart = |finding: &Finding| finding.gap.abs() > demands.tolerance.max(CONTACT);
    let mismatch = |finding: &Finding| figure((demands.angle_tolerance - finding.margin).to_degrees());
    let height = |finding: &Finding| demands.tolerance - finding.margin;
    let conditions = [
        Condition {
            field: "conjugate",
            title: "C1 a tool exists",
            finding: &findings.conjugate,
            noise: 10.0 * SAME,
            holds: &|finding| match finding.margin.abs() <= 10.0 * SAME {
                true => "the motion only just forms the part, or slides it along itself".to_owned(),
                false => format!("the motion can form every point, with {} to spare", size(finding.margin)),
            },
            fails: &|finding| {
                format!(
                    "no tool can form the part with this motion: the velocity misses its tangent by {}",
                    size(-finding.margin)
                )
            },
            absent: "the part has no regular point",
            remedy: &|_| {
                "lengthen the motion, enlarge the rolling circle, or turn the tool's path towards this face"
                    .to_owned()
            },
        },
        Condition {
            field: "tangent",
            title: "C2 proper contact",
            finding: &findings.tangent,
            noise: ANGLE_MARGIN_NOISE * demands.angle_tolerance,
            holds: &|_| "the tool touches every point, with opposite normals".to_owned(),
            fails: &|finding| match finding.gap {
                gap if is_apart(finding) && gap > 0.0 => {
                    format!("the tool never reaches the part: it stays {} away", size(gap))
                }
                gap if is_apart(finding) => {
                    format!("the tool does not touch the part but stands {} deep in it", size(-gap))
                }
                _ => {
                    format!("the normals or the velocity are {} deg off a proper contact", mismatch(finding))
                }
            },
            absent: "the part has no regular point",
            remedy: &|finding| {
                match is_apart(finding) {
                false if demands.angle_tolerance - finding.margin > 3.0 => "tool and part lie on the same side; check the material sides, and `flip` one",
                _ => "correct the tool's profile or its setting; `envelope(part, inverse(motion))` is the tool that fits",
            }
            .to_owned()
            },
        },
        Condition {
            field: "local",
            title: "C3 no local gouge",
            finding: &findings.local,
            noise: MATCHED,
            holds: &|finding| {
                format!(
                    "the least relative curvature is {} 1/mm",
                    figure(if finding.margin.abs() <= MATCHED { 0.0 } else { finding.margin })
                )
            },
            fails: &|finding| {
                format!(
                    "the tool is flatter than the concavity it lies in, by {} 1/mm,",
                    figure(-finding.margin)
                )
            },
            absent: "no smooth part of the tool lies against the part",
            remedy: &|_| {
                "use a tool of smaller radius, or tilt or turn it so that its sharper curve lies across the concavity".to_owned()
            },
        },
        Condition {
            field: "global",
            title: "C4 no interference",
            finding: &findings.global,
            noise: 100.0 * SAME,
            holds: &|finding| match finding.margin > CONTACT {
                true => {
                    format!("the tool clears the faces that it does not form by {}", size(finding.margin))
                }
                false => "the tool touches the part and nowhere enters it".to_owned(),
            },
            fails: &|finding| format!("the tool cuts {} into the part", size(-finding.margin)),
            absent: "the part has no regular point",
            remedy: &|_| {
                "shorten or round the tool's tip, use a smaller tool, stop the motion earlier, or shift the profile".to_owned()
            },
        },
        Condition {
            field: "adjacent",
            title: "C5 faces agree",
            finding: &findings.adjacent,
            noise: CONTACT,
            holds: &|_| "the faces of the part ask for faces of the tool that do not cross".to_owned(),
            fails: &|finding| {
                format!(
                    "two faces ask for faces of the tool that run {} past their crossing, so a fillet remains",
                    size(-finding.margin)
                )
            },
            absent: "the motion forms no corner of the part",
            remedy: &|_| {
                "allow a fillet or a relief there, or move the tool so that it runs along the edge or rolls about it".to_owned()
            },
        },
        Condition {
            field: "cusps",
            title: "C6 cusps",
            finding: &findings.cusps,
            noise: SAME,
            holds: &|finding| {
                format!(
                    "the steps leave cusps of {}, within {}",
                    size(height(finding)),
                    size(demands.tolerance)
                )
            },
            fails: &|finding| {
                format!(
                    "the steps leave cusps of {}, above the tolerance of {},",
                    size(height(finding)),
                    size(demands.tolerance)
                )
            },
            absent: if demands.steps.is_empty() {
                "no `steps` and `tolerance` were given"
            } else {
                "the tool touches the part nowhere"
            },
            remedy: &|finding| {
                format!(
                    "take {} times as many steps, or use a tool that fits more closely",
                    figure((height(finding) / demands.tolerance).sqrt())
                )
            },
        },
    ];
    let failed: Vec<&str> = conditions
        .iter()
        .filter(|condition| condition.verdict() == Verdict::Fail)
        .map(|condition| &condition.title[..2])
        .collect();
    let mut lines = vec![match failed[..] {
        [] => "The tool leaves the part as drawn.".to_owned(),
        [one] => format!("The tool does not leave the part as drawn: {one} fails."),
        _ => format!("The tool does not leave the part as drawn: {} fail.", failed.join(", ")),
    }];
    let line = |condition: &Condition| {
        format!(
            "{:<19} {:<10} {}",
            condition.title,
            condition.word(),
            condition.remark().replace('\n', &format!("\n{:31}", ""))
        )
    };
    lines.extend(conditions.iter().map(line));
    lines.push(format!(
        "The part was sampled every {} or closer, and each worst place was refined.",
        size(findings.resolution)
    ));
    let fields = conditions.iter().map(|condition| (condition.field, condition.value(file)));
    Value::record(
        [("ok", failed.is_empty().into())]
            .into_iter()
            .chain(fields)
            .chain([("review", Value::Text(lines.join("\n").into(), file))]),
    )
}

pub fn of_deviation(deviation: &Deviation) -> String {
    let (least, greatest) = (deviation.least, deviation.greatest);
    let signed = |length: f64| format!("{}{} um", if length > 0.0 { "+" } else { "" }, figure(1e3 * length));
    let mut text = match greatest.deviation.max(-least.deviation) <= SAME {
        true => "none, to 1e-9 mm".to_owned(),
        false => {
            let [low, high] = [least, greatest].map(|end| match end.deviation.abs() <= SAME {
                true => "0".to_owned(),
                false => format!("{} at {}", signed(end.deviation), place(&end.point)),
            });
            format!("from {low} to {high}; plus is material left")
        }
    };
    if deviation.covered < 0.9995 {
        text += &format!("; only {} % of the nominal is reached", figure(100.0 * deviation.covered));
    }
    text
}
