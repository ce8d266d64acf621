//! Axis positions and programs for a machine.

use std::f64::consts::TAU;

use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::formats::gcode::{Address, PostProcessor, Program};
use crate::formats::number::short;
use crate::geometry::{self, Placement, Vec3, numbers, place};
use crate::machining::Pose;
use crate::machining::machine::inverse_kinematics::{AxisPosition, Path, Tolerance, follow};
use crate::machining::machine::kinematics::{Axis, MAX_AXES, Machine};
use crate::machining::machine::program::Job;
use crate::tolerance::language::{
    MAX_AXIS_TOLERANCE, MIN_AXIS_TOLERANCE, MIN_SETTING, MIN_TIP_TOLERANCE, ZERO_DIRECTION,
};

/// The axes of ISO 841 that RS-274 can address, the six linear ones first.
const LETTERS: [&str; 9] = ["x", "y", "z", "u", "v", "w", "a", "b", "c"];

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "axis_positions" => positions,
        "gcode" => program,
        _ => return None,
    })
}

/// A value inside an argument.
#[derive(Clone)]
struct Part<'a, 'b, 'run> {
    a: &'a Arguments<'b, 'run>,
    argument: usize,
    value: Value,
}

impl<'a, 'b, 'run> Part<'a, 'b, 'run> {
    fn of(a: &'a Arguments<'b, 'run>, argument: usize) -> Self {
        Self { a, argument, value: a.values[argument].clone() }
    }

    fn require(&self, holds: bool, message: impl FnOnce() -> String) -> Result<()> {
        if holds { Ok(()) } else { fail(self.a.place(self.argument), message()) }
    }

    fn get(&self, name: &str) -> Result<Self> {
        let Some(value) = self.value.field(name) else { return self.a.mistyped() };
        Ok(Self { value: value.clone(), ..*self })
    }

    fn items(&self) -> Result<Vec<Self>> {
        let Value::List(list) = &self.value else { return self.a.mistyped() };
        Ok(list.iter().map(|value| Self { value, ..*self }).collect())
    }

    fn number(&self, name: &str) -> Result<f64> {
        let (Value::Number(real) | Value::Bool(real)) = self.get(name)?.value else {
            return self.a.mistyped();
        };
        real.number().ok_or_else(|| self.a.unknown())
    }

    fn flag(&self, name: &str) -> Result<bool> {
        Ok(self.number(name)? != 0.0)
    }

    fn words(&self) -> Result<String> {
        if let Value::Text(text, _) = &self.value { Ok(text.to_string()) } else { self.a.mistyped() }
    }

    fn text(&self, name: &str) -> Result<String> {
        self.get(name)?.words()
    }

    fn vector(&self, name: &str) -> Result<Vec3> {
        let (Value::Point(triple) | Value::Vector(triple)) = self.get(name)?.value else {
            return self.a.mistyped();
        };
        numbers(&triple).ok_or_else(|| self.a.unknown())
    }

    fn direction(&self, name: &str, owner: impl FnOnce() -> String) -> Result<Vec3> {
        let vector = self.vector(name)?;
        self.require(vector.norm() > ZERO_DIRECTION, || format!("the `{name}` of {} is zero", owner()))?;
        Ok(geometry::direction(&vector).unwrap_or_default())
    }

    fn frame(&self, name: &str) -> Result<Placement> {
        let Value::Frame(frame) = self.get(name)?.value else { return self.a.mistyped() };
        frame.numbers().ok_or_else(|| self.a.unknown())
    }

    fn axis(&self) -> Result<Axis> {
        let (name, rotary) = (self.text("name")?, self.flag("rotary")?);
        let names = if rotary { ["A", "B", "C"].as_slice() } else { &["X", "Y", "Z", "U", "V", "W"] };
        self.require(names.contains(&name.as_str()), || {
            format!("axis `{name}` must be one of {}", names.join(", "))
        })?;
        let range = self.get(if rotary { "swing" } else { "travel" })?;
        let (from, to, speed) = (range.number("from")?, range.number("to")?, range.number("speed")?);
        let is_endless = rotary && self.flag("endless")?;
        self.require((is_endless || from < to) && speed > 0.0, || {
            format!("axis {name} needs a travel and a speed")
        })?;
        Ok(Axis {
            letter: name.chars().next().unwrap_or_default(),
            rotary,
            direction: self.direction("direction", || format!("axis {name}"))?,
            through: self.vector("through")?,
            limits: if is_endless { [f64::NEG_INFINITY, f64::INFINITY] } else { [from, to] },
            speed,
        })
    }

    fn machine(&self) -> Result<Machine> {
        let machine = self.get("machine")?;
        let (work, tool) = (machine.get("work")?.items()?, machine.get("tool")?.items()?);
        let axes = work.iter().rev().chain(&tool).map(Self::axis).collect::<Result<Vec<_>>>()?;
        self.require((1..=MAX_AXES).contains(&axes.len()), || format!("a machine has 1 to {MAX_AXES} axes"))?;
        for (index, axis) in axes.iter().enumerate() {
            let is_new = axes[..index].iter().all(|other| other.letter != axis.letter);
            self.require(is_new, || format!("the machine has two axes named {}", axis.letter))?;
        }
        let tip = Placement::shift(-Vec3::z() * self.number("tool_length")?);
        let (tool, work) = (machine.frame("spindle")? * tip, machine.frame("table")? * self.frame("work")?);
        Ok(Machine { name: machine.text("name")?, axes, tool, work })
    }

    fn path(&self) -> Result<Path> {
        if let Value::Motion(motion) = &self.value {
            return Ok(Path::Motion(self.a.geometry(motion)?.clone()));
        }
        let pose = |(index, pose): (usize, &Self)| {
            let axis = pose.direction("axis", || format!("pose {index}"))?;
            Ok((Pose { tip: pose.vector("tip")?, axis }, pose.flag("cutting")?))
        };
        Ok(Path::Poses(self.items()?.iter().enumerate().map(pose).collect::<Result<_>>()?))
    }

    fn passes(&self) -> Result<Vec<Path>> {
        match &self.value {
            Value::List(list) if list.len() > 0 && !matches!(list.get(0), Value::Record(_)) => {
                self.items()?.iter().map(Self::path).collect()
            }
            _ => Ok(vec![self.path()?]),
        }
    }

    fn dialect(&self) -> Result<PostProcessor> {
        let lines = |name| self.get(name)?.items()?.iter().map(Self::words).collect::<Result<Vec<_>>>();
        let decimals = |name| {
            let count = self.number(name)?;
            let is_fit = (1.0..=8.0).contains(&count) && count.fract() == 0.0;
            self.require(is_fit, || format!("the dialect's `{name}` must be a whole number from 1 to 8"))
                .map(|()| count as usize)
        };
        Ok(PostProcessor {
            start: lines("start")?,
            begin: lines("begin")?,
            end: lines("end")?,
            rapid: self.text("rapid")?,
            cut: self.text("cut")?,
            comment: self.text("comment")?,
            per_minute: self.text("per_minute")?,
            inverse_time: self.text("inverse_time")?,
            mm: self.text("mm")?,
            inch: self.text("inch")?,
            mm_decimals: decimals("mm_decimals")?,
            inch_decimals: decimals("inch_decimals")?,
            angle_decimals: decimals("angle_decimals")?,
            max_inverse_time: self.number("max_inverse_time")?,
            straight_rapids: self.flag("straight_rapids")?,
            ascii: self.flag("ascii")?,
        })
    }
}

fn at_least(a: &Arguments, index: usize, least: f64, words: &str) -> Result<f64> {
    let (value, name) = (a.number(index)?, &a.function.parameters[index].0.name);
    if value >= least { Ok(value) } else { fail(a.place(index), format!("`{name}` must be {words}")) }
}

fn tolerance(a: &Arguments, index: usize) -> Result<Tolerance> {
    Ok(Tolerance {
        tip: at_least(a, index, MIN_TIP_TOLERANCE, "at least 0.01 um")?,
        angle: at_least(a, index + 1, MIN_AXIS_TOLERANCE, "at least 0.001 deg")?.min(MAX_AXIS_TOLERANCE),
    })
}

fn positions(a: &mut Arguments) -> Result<Value> {
    let (machine, path) = (Part::of(a, 0).machine()?, Part::of(a, 1).path()?);
    let samples = a.solved_for(1, follow(&machine, &path, tolerance(a, 2)?))?;
    let (from, range) = match &path {
        Path::Motion(motion) => (motion.axes[0].from, motion.axes[0].to - motion.axes[0].from),
        Path::Poses(_) => (0.0, 1.0),
    };
    let slots = LETTERS
        .map(|name| machine.axes.iter().position(|axis| name.starts_with(axis.letter.to_ascii_lowercase())));
    let row = |station: &AxisPosition| {
        let position = |slot: Option<usize>| Value::from(slot.map_or(0.0, |index| station.positions[index]));
        let head = [("at", ((station.at - from) / range).into()), ("cutting", station.cutting.into())];
        Value::record(head.into_iter().chain(LETTERS.into_iter().zip(slots.map(position))))
    };
    Ok(Value::list(samples.iter().map(row)))
}

fn program(a: &mut Arguments) -> Result<Value> {
    let mounting = Part::of(a, 0);
    let (machine, dialect) = (mounting.machine()?, Part::of(a, 2).dialect()?);
    let retract = mounting.get("machine")?.text("retract")?;
    let withdrawal = |(index, axis): (usize, &Axis)| {
        let end = ['-', '+'].iter().position(|sign| retract == format!("{sign}{}", axis.letter))?;
        (!axis.rotary).then_some((index, axis.limits[end]))
    };
    let Some(retract) = machine.axes.iter().enumerate().find_map(withdrawal) else {
        return fail(
            a.place(0),
            "the machine's `retract` must be a sign and one of its linear axes, such as \"+Z\"",
        );
    };
    let rpm = a.number(4)? * 60.0 / TAU;
    if rpm.abs() < 0.5 {
        return fail(a.place(4), "the spindle must turn: `speed` is at least 1 rpm, and negative for M4");
    }
    let job = Job {
        machine: &machine,
        retract,
        lift: mounting.direction("lift", || "the mounting".to_owned())?
            * at_least(a, 5, MIN_SETTING, "positive")?,
        feed: at_least(a, 3, MIN_SETTING, "positive")?,
        tilt_feed: at_least(a, 12, MIN_SETTING, "positive")?,
        tolerance: tolerance(a, 10)?,
    };
    let moves = a.solved_for(1, job.moves(&Part::of(a, 1).passes()?))?;
    let address = |axis: &Axis| Address { letter: axis.letter, rotary: axis.rotary, limits: axis.limits };
    let program = Program {
        dialect: &dialect,
        axes: machine.axes.iter().map(address).collect(),
        moves: &moves,
        notes: vec![
            ("TITLE", Part::of(a, 6).words()?),
            ("MACHINE", machine.name.clone()),
            (
                "TOOL LENGTH",
                format!("{} mm, included in the positions", short(mounting.number("tool_length")?)),
            ),
            ("WORK ORIGIN", format!("{} on the table", place(&mounting.frame("work")?.shift))),
            ("CAUTION", "not proved on a machine, not checked for collisions".to_owned()),
        ],
        inch: a.flag(7)?,
        tool: a.count(8, 0)?,
        number: a.count(9, 1)?,
        rpm,
        tolerance: job.tolerance.tip,
    };
    a.solved(job.require_resolution(&program))?;
    let written = program.write().or_else(|reason| fail(a.place(2), reason))?;
    let review =
        format!("{} moves for the {}, about {:.1} min", written.moves, machine.name, written.time / 60.0);
    Ok(Value::record([
        ("gcode", Value::Text(written.code.into(), a.span.file)),
        ("moves", written.moves.into()),
        ("time", written.time.into()),
        ("review", Value::Text(review.into(), a.span.file)),
    ]))
}
