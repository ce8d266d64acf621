//! Writes well-typed scripts. Most values are ordinary, so that the odd one gets past the first guards.

use super::declarations::{Core, Function, labelled, split};
use crate::support::rng::Rng;

const ORDINARY: &[&str] = &["1", "2", "3", "5", "8", "12", "20", "0.5"];
const AWKWARD: &[&str] = &[
    "0",
    "0",
    "0",
    "-1",
    "-7",
    "1e-300",
    "-1e-300",
    "1e300",
    "-1e300",
    "1.7e308",
    "5e-324",
    "1e-160",
    "1e150",
    "1e-12",
    "1e-9",
    "1e-6",
    "1e6",
    "1e9",
    "1e18",
    "90",
    "180",
    "360",
    "1.0000000001",
];
const DIMENSIONS: [(&str, &str); 4] =
    [("Number", "1"), ("Length", "1 mm"), ("Angle", "1 deg"), ("Time", "1 s")];

/// In these tables, `‹Type›` stands for a value of that type, and `§` for the parameter as a plain number.
const PROFILES: &[&str] = &[
    "circle(origin, ‹Length›)",
    "circle(point(20 mm, 0), ‹Length›)",
    "polyline([point(0, -2 mm), point(9 mm, -2 mm), point(‹Length›, 2 mm), point(0, 2 mm)], closed: true)",
    "polyline([point(0, -2 mm), point(9 mm, -2 mm), point(8 mm, 2 mm), point(0, 2 mm)], radii: [0, ‹Length› / 20, 0, 0])",
    "polyline(‹List<Point>›, closed: ‹Bool›)",
    "join([arc(origin, 3 mm, -90 deg, 0), line(point(3 mm, 0), point(3 mm, ‹Length›))])",
    "flip(circle(‹Point›, ‹Length›))",
];
const CURVE_BODIES: &[&str] = &[
    "point(§ * ‹Length›, §^2 * ‹Length›)",
    "point(‹Length› * cos(§ * 1 rev), ‹Length› * sin(§ * 1 rev))",
    "point(§ * 5 mm, ‹Length› * sin(§ * ‹Angle› * 20))",
    "rotate(Z, § * 1 rev) * point(‹Length›, 0, § * ‹Length›)",
    "point((§ - 0.5)^2 * 4 mm, (§ - 0.5)^3 * ‹Length›)",
    "point(§ * 5 mm, ‹Law› * 1 mm)",
    "point(‹Law› * 1 mm, ‹Law› * 1 mm)",
    "‹Point›",
];
/// `¤` is the second parameter.
const SURFACE_BODIES: &[&str] = &[
    "point(§ * ‹Length›, ¤ * ‹Length›, 0)",
    "point(§ * 9 mm, ¤ * 9 mm, § * ¤ * ‹Length›)",
    "point(§ * 9 mm, ¤ * 9 mm, ‹Law› * 1 mm)",
    "rotate(Z, § * 1 rev) * point(‹Length›, 0, ¤ * ‹Length›)",
    "rotate(Z, § * 1 rev) * point(¤ * 4 mm, 0, ¤ * ‹Length›)",
    "rotate(Z, § * 1 rev) * rotate(Y, -¤ * 180 deg) * point(0, 0, -‹Length›)",
    "point((§ + ¤) * 1 mm, 0, 0)",
];
const MOTION_BODIES: &[&str] = &[
    "tool: shift(X, § * ‹Length›)",
    "tool: shift(‹Vector<Number>›, ‹Law› * 1 mm)",
    "work: rotate(Z, § * ‹Angle› * 10)",
    "tool: shift(Y, 9 mm) * shift(X, -§ * ‹Length›), work: rotate(Z, § * 1 rad)",
    "tool: screw(Z, § * 90 deg, ‹Length›) * shift(X, 12 mm) * rotate(X, ‹Angle›)",
    "tool: ‹Frame› * rotate(‹Vector<Number>›, § * ‹Angle›)",
    "tool: ‹Frame›",
];
const LAWS: &[&str] = &[
    "§",
    "§^2",
    "‹Number›",
    "(§ * ‹Number›)",
    "abs(§ - 0.5)",
    "sqrt(§)",
    "(1 / (§ - 0.5))",
    "floor(§ * ‹Number›)",
    "exp(§ * ‹Number›)",
    "(if § < 0.5 then 0 else §)",
    "ln(§)",
    "§^‹Number›",
    "sin(§ * ‹Angle›)",
    "max(§, 0.5)",
    "integral(fn(x) = sin(x * ‹Angle›), 0, §)",
    "integral(fn(x) = abs(x - ‹Number›) * §, §, ‹Number›)",
    "(along(‹Curve›, §).point.x / 1 mm)",
    "fold(‹List<Number>›, 0, fn(sum, term) = sum * § + term)",
    "(find(‹List<Number>›, fn(x) = x > 2) or §)",
    "(nonzero(‹Number›) * §)",
    "{ ..{ a: 1, b: 2 }, b: § }.b",
];

pub struct Author<'a> {
    core: &'a Core,
    rng: Rng,
    /// One value in so many is awkward.
    rarity: usize,
    /// How deep calls of other built-ins may still be nested.
    depth: usize,
    declarations: Vec<String>,
    /// A parameter, as a plain number, on which quantities may depend.
    variable: Option<&'static str>,
}

/// Replaces whole words.
fn substituted(text: &str, words: &[(String, String)]) -> String {
    let letters: Vec<char> = text.chars().collect();
    let word = |letters: &[char]| {
        let word: String = letters.iter().collect();
        words.iter().find(|known| known.0 == word).map_or(word, |known| known.1.clone())
    };
    letters.chunk_by(|a, b| a.is_alphanumeric() && b.is_alphanumeric()).map(word).collect()
}

/// One of a dimension, such as `((1 mm) / (1 s))`.
fn one(dimension: &str) -> String {
    format!("({})", substituted(dimension, &DIMENSIONS.map(|(name, one)| (name.into(), format!("({one})")))))
}

impl<'a> Author<'a> {
    /// A script around one call of `function`.
    pub fn script(core: &'a Core, function: &Function, mut rng: Rng) -> String {
        let rarity = *rng.pick(&[2, 4, 8, 16]);
        let mut author = Self { core, rng, rarity, depth: 2, declarations: Vec::new(), variable: None };
        let setting = author.rng.below(12);
        author.variable = (setting < 3).then_some("k");
        let (call, result) = author.call(function);
        let ending = match result.split('<').next().unwrap() {
            "Curve" => *author.rng.pick(&["", "", "csv", "svg", "dxf", "step"]),
            "Surface" | "Solid" => *author.rng.pick(&["", "", "", "stl", "step"]),
            "List" => *author.rng.pick(&["", "csv"]),
            "Program" => "ngc",
            _ => "",
        };
        let inner = author.declarations.join("\n");
        let mut text = match setting {
            0 | 1 => format!("fn f(k: Number) {{\n{inner}\nreturn {call}\n}}\n"),
            2 => format!("fn f(k: Number) {{\n{inner}\nlet unused = {call}\nreturn k\n}}\n"),
            _ => format!("{inner}\noutput result = {call}\n"),
        };
        text += &match setting {
            0 | 1 if ["Number", "Length", "Angle"].contains(&&*result) => {
                "minimize k in 0 .. 1 { f(k) }\noutput result = [f(k) for k in linspace(k, 1, 12)]\n"
                    .to_owned()
            }
            0 | 1 if result == "Point" => "curve c(k in 0 .. 1) = f(k)\noutput result = c\n".to_owned(),
            0 | 1 => "output result = [f(k) for k in linspace(0, 1, 12)]\n".to_owned(),
            2 => "solve k near 0.5 { f(k) == 1 }\n".to_owned(),
            _ if ending.is_empty() => String::new(),
            _ => format!("export \"result.{ending}\" = result\n"),
        };
        let needs_library = text.contains("mount(") || text.contains("linuxcnc(");
        format!(
            "{}{text}",
            if needs_library { "use std.machine.cnc\nuse std.machine.post_processors\n" } else { "" }
        )
    }

    /// A call, and the type of its result.
    fn call(&mut self, function: &Function) -> (String, String) {
        let mut generics = Vec::new();
        for (name, bound) in &function.generics {
            let choices: &[&str] = match &**bound {
                "Any" => &[
                    "Length",
                    "Point",
                    "Curve",
                    "Surface",
                    "Text",
                    "List<Number>",
                    "{ a: Frame }",
                    "{ a: Length, b: Angle }",
                ],
                "Shape" => &["Curve", "Surface"],
                "Motion" => &["Motion"],
                _ => &["Number", "Length", "Angle"],
            };
            generics.push((name.clone(), (*self.rng.pick(choices)).to_owned()));
        }
        let mut arguments = Vec::new();
        for parameter in &function.parameters {
            let ty = substituted(&parameter.ty, &generics);
            if !parameter.has_default {
                arguments.push(self.value(&ty));
            } else if self.rng.one_in(3) {
                arguments.push(format!("{}: {}", parameter.name, self.value(&ty)));
            }
        }
        (format!("{}({})", function.name, arguments.join(", ")), substituted(&function.result, &generics))
    }

    fn is_awkward(&mut self) -> bool {
        self.rng.one_in(self.rarity)
    }

    fn one_of(&mut self, forms: &[&str]) -> String {
        let form = *self.rng.pick(forms);
        let part =
            |(index, part): (usize, &str)| if index % 2 == 0 { part.to_owned() } else { self.value(part) };
        form.split(['‹', '›']).enumerate().map(part).collect()
    }

    fn value(&mut self, ty: &str) -> String {
        let core = self.core;
        let makers: Vec<_> = core.functions.iter().filter(|function| function.result == ty).collect();
        let rarity = if ["Curve", "Surface"].contains(&ty) { 3 } else { 12 };
        if self.depth > 0 && !makers.is_empty() && self.rng.one_in(rarity) {
            self.depth -= 1;
            let maker = *self.rng.pick(&makers);
            let (call, _) = self.call(maker);
            self.depth += 1;
            return call;
        }
        if let Some(present) = ty.strip_suffix('?').filter(|_| !ty.starts_with("fn(")) {
            return if self.rng.one_in(3) { "none".to_owned() } else { self.value(present) };
        }
        if ty.starts_with('"') {
            // A computed text passes the checker, and is tested by the run.
            return if self.is_awkward() {
                self.one_of(&["f\"{‹Length›}\""])
            } else {
                self.one_of(&split(ty, '|'))
            };
        }
        if let Some(fields) = ty.strip_prefix('{') {
            let fields = split(&fields[..fields.len() - 1], ',').into_iter().map(labelled);
            let fields: Vec<_> = fields.map(|(name, ty)| format!("{name}: {}", self.value(&ty))).collect();
            return format!("{{ {} }}", fields.join(", "));
        }
        if let Some((parameters, result)) = ty.strip_prefix("fn(").and_then(|rest| rest.split_once(") -> ")) {
            return self.function(&split(parameters, ','), result);
        }
        let (head, inside) = ty.strip_suffix('>').and_then(|ty| ty.split_once('<')).unwrap_or((ty, ""));
        match head {
            "List" => self.list(inside),
            "Bool" => self.one_of(&["true", "false"]),
            "Text" => self.one_of(&["\"\"", "\"X\"", "\"A\"", "\"mm\"", "\"é\\n<&{}(\""]),
            "Law" => self.one_of(LAWS),
            "Point" if self.is_awkward() => self.one_of(&["origin", "point(‹Length›, ‹Length›, ‹Length›)"]),
            "Point" => self.one_of(&["point(‹Length›, ‹Length›)"]),
            "Vector" => {
                let forms = ["X", "Y", "Z", "Z", "vector(‹Number›, ‹Number›, ‹Number›)", "Z * ‹Number›"];
                format!("({} * {})", self.one_of(&forms), one(inside))
            }
            "Frame" => self.one_of(&[
                "world",
                "shift(‹Vector<Length>›)",
                "rotate(‹Vector<Number>›, ‹Angle›)",
                "rotate(X, 90 deg)",
            ]),
            "Curve" if inside.is_empty() && !self.rng.one_in(3) => self.one_of(PROFILES),
            "Surface" if inside.is_empty() && self.rng.one_in(2) => {
                self.one_of(&["revolve(‹Curve›)", "extrude(‹Curve›, -‹Length›, ‹Length›)"])
            }
            "Curve" | "Surface" | "Motion" => self.declared(head, split(inside, ',')),
            "Mounting" if !self.rng.one_in(8) => self.one_of(&[
                "mount(three_axis_mill(), ‹Length›)",
                "mount(table_table_mill(), ‹Length›, ‹Frame›)",
                "mount(head_head_mill(), ‹Length›)",
            ]),
            "Dialect" if !self.rng.one_in(4) => "linuxcnc()".to_owned(),
            _ if core.types.contains_key(ty) => self.value(&core.types[ty]),
            _ => {
                let numbers = if self.is_awkward() { AWKWARD } else { ORDINARY };
                let factor = self.variable.filter(|_| self.rng.one_in(3));
                let (number, factor) = (self.rng.pick(numbers), factor.map(|name| format!(" * {name}")));
                match DIMENSIONS.iter().find(|dimension| dimension.0 == ty) {
                    Some((_, one)) => format!("({number}{}{})", &one[1..], factor.unwrap_or_default()),
                    None => format!("({number} * {})", one(ty)),
                }
            }
        }
    }

    fn list(&mut self, item: &str) -> String {
        let count = if self.is_awkward() { self.rng.below(3) } else { 3 + self.rng.below(2) };
        let mut items: Vec<String> = (0..count.max(1)).map(|_| self.value(item)).collect();
        if count == 0 {
            return format!("[{} for unused in range(0)]", items[0]);
        }
        if self.is_awkward() {
            let (from, to) = (self.rng.below(count), self.rng.below(count));
            items[to] = items[from].clone();
        }
        format!("[{}]", items.join(", "))
    }

    /// Adds a declaration, in which `@` stands for its name.
    fn declare(&mut self, declaration: &str) -> String {
        let name = format!("made{}", self.declarations.len());
        self.declarations.push(declaration.replace('@', &name));
        name
    }

    fn function(&mut self, parameters: &[&str], result: &str) -> String {
        let is_scalar = |ty: &&str| DIMENSIONS.iter().any(|dimension| dimension.0 == *ty);
        let is_law = parameters == ["Point"] || parameters.iter().all(is_scalar);
        if !is_law
            || ["Bool", "Text", "Curve", "Surface"].contains(&result)
            || result.starts_with(['{', 'L']) && !result.starts_with("Length")
        {
            let body = if result == parameters[0] && self.rng.one_in(2) {
                "u".to_owned()
            } else {
                self.value(result)
            };
            return format!("fn({}) = {body}", ["u", "v"][..parameters.len()].join(", "));
        }
        let body = match result {
            "Point" => self.one_of(CURVE_BODIES),
            _ if result.starts_with("Vector") => format!("{} * {}", self.value("Law"), self.value(result)),
            _ => format!("({} - {}) * {}", self.value("Law"), self.value("Number"), one(result)),
        };
        let variable = match parameters {
            ["Point"] => self.one_of(&["(norm(u - origin) / 1 mm)", "(u.z / 1 mm)", "(u.x * u.y / 1 mm^2)"]),
            [u, v] => format!("(u / {} * v / {})", one(u), one(v)),
            _ => format!("(u / {})", one(parameters[0])),
        };
        let parameters: Vec<_> =
            ["u", "v"].iter().zip(parameters).map(|(name, ty)| format!("{name}: {ty}")).collect();
        self.declare(&format!("fn @({}) = {}", parameters.join(", "), body.replace('§', &variable)))
    }

    fn declared(&mut self, kind: &str, mut dimensions: Vec<&str>) -> String {
        if dimensions.is_empty() {
            let has_two = kind == "Surface" || kind == "Motion" && self.rng.one_in(6);
            dimensions = vec!["Number"; 1 + usize::from(has_two)];
        }
        let mut body = match (kind, dimensions.len()) {
            ("Curve", _) => format!("= {}", self.one_of(CURVE_BODIES)),
            ("Surface", _) => format!("= {}", self.one_of(SURFACE_BODIES)),
            (_, 1) => format!("{{ {} }}", self.one_of(MOTION_BODIES)),
            _ => {
                format!("{{ {} * {} }}", self.one_of(MOTION_BODIES), self.one_of(&["shift(Z, ¤ * ‹Length›)"]))
            }
        };
        let mut ranges = Vec::new();
        for ((name, mark), dimension) in [("u", '§'), ("v", '¤')].into_iter().zip(dimensions) {
            let end = if self.is_awkward() { self.value(dimension) } else { one(dimension) };
            ranges.push(format!("{name} in 0 .. {end}"));
            body = body.replace(mark, &format!("({name} / {})", one(dimension)));
        }
        self.declare(&format!("{} @({}) {body}", kind.to_lowercase(), ranges.join(", ")))
    }
}
