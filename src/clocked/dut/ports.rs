//! Which of the optional ports and parameters a module has, and whether it has all the others.

use indexmap::IndexMap;

use super::{Module, escaped};
use crate::clocked::{RtlError, rtl};
use crate::{Error, PolicyKind, text};

const REQUIRED: [&str; 7] =
    ["clk_i", "rst_ni", "touch_i", "fill_i", "evict_i", "way_i", "victim_o"];
const OPTIONAL: [&str; 2] = ["set_i", "valid_i"];

/// A port, as a tool has elaborated it.
pub(in crate::clocked) struct Port {
    pub(in crate::clocked) name: String,
    pub(in crate::clocked) is_output: bool,
    pub(in crate::clocked) bits: u32,
}

/// What a tool made of a module with some parameters.
pub(in crate::clocked) enum Elaborated {
    Ports(Vec<Port>),
    /// The module has no parameter of this name.
    Lacks(String),
}

/// How to connect to a module.
#[derive(Clone)]
pub(in crate::clocked) struct Interface {
    pub(in crate::clocked) top: String,
    /// Each with its value.
    pub(in crate::clocked) parameters: Vec<(String, String)>,
    pub(in crate::clocked) ways: usize,
    /// The sets that one copy of it serves: 1 unless it has `set_i`.
    pub(in crate::clocked) sets: usize,
    way_bits: u32,
    set_bits: Option<u32>,
    pub(in crate::clocked) sees_valid: bool,
    /// Further connections, each after a comma.
    tied: &'static str,
    pub(in crate::clocked) notes: Vec<String>,
}

impl Interface {
    /// Has a tool `elaborate` the module for a cache of `sets` and `ways`.
    pub(in crate::clocked) fn discover(
        module: &Module,
        (sets, ways): (usize, usize),
        mut elaborate: impl FnMut(&[(String, String)]) -> Result<Elaborated, RtlError>,
    ) -> Result<Self, RtlError> {
        let top = &module.top;
        let reserved = |name| format!("{top} is a reserved word, so it is read as {name}here.");
        let mut notes = Vec::from_iter(escaped(top).map(reserved));
        let given = module.parameters.iter().filter_map(|it| it.split_once('='));
        let given = IndexMap::<_, _>::from_iter(given);
        let mut parameters = Vec::from_iter(given.iter().map(|(&a, &b)| (a.into(), b.into())));
        let mut offer = |name: &str, value: usize, flag: &str| {
            match given.get(name) {
                Some(other) if other.parse() != Ok(value) => Err(Error::Config(format!(
                    "-G {name}={other} is not the cache's {value}; {flag} sets {name}"
                )))?,
                Some(_) => {}
                None => parameters.push((name.into(), value.to_string())),
            }
            loop {
                match elaborate(&parameters).map_err(|error| module.explain(error))? {
                    Elaborated::Ports(ports) => return Ok::<_, RtlError>(ports),
                    Elaborated::Lacks(lacked) if lacked == name && !given.contains_key(name) => {
                        parameters.pop();
                        notes.push(format!(
                            "{top} has no parameter {name}, and is taken to be built for {value}."
                        ));
                    }
                    Elaborated::Lacks(lacked) => {
                        Err(Error::Config(format!("-G {lacked}: {top} has no such parameter")))?;
                    }
                }
            }
        };
        let mut ports = offer("WAYS", ways, "--ways")?;
        if ports.iter().any(|port| port.name == "set_i") {
            ports = offer("SETS", sets, "--sets or --size")?;
        }
        check_names(top, &ports)?;
        let bits = |name: &str| ports.iter().find(|port| port.name == name).map(|port| port.bits);
        check_widths(top, (sets, ways), bits)?;
        Ok(Self {
            top: top.clone(),
            parameters,
            ways,
            sets: bits("set_i").map_or(1, |_| sets),
            way_bits: bits("victim_o").unwrap_or(1),
            set_bits: bits("set_i"),
            sees_valid: bits("valid_i").is_some(),
            tied: "",
            notes,
        })
    }

    /// That of `setway_policy`, the reference RTL.
    pub(in crate::clocked) fn of_policy(policy: PolicyKind, sets: usize, ways: usize) -> Self {
        let shape = [("WAYS", ways.to_string()), ("SETS", sets.to_string())];
        let parameters = rtl::parameters(policy).into_iter().chain(shape);
        Self {
            top: "setway_policy".into(),
            parameters: parameters.map(|(name, value)| (name.into(), value)).collect(),
            ways,
            sets,
            way_bits: bits_for(ways).max(1),
            set_bits: Some(bits_for(sets).max(1)),
            sees_valid: false,
            tied: ", .search_i(1'b0)",
            notes: Vec::new(),
        }
    }

    pub(in crate::clocked) fn has_set_input(&self) -> bool {
        self.set_bits.is_some()
    }

    /// The macros with which a test bench instantiates the module, without their prefix `SETWAY_`.
    pub(in crate::clocked) fn macros(&self) -> Vec<(&'static str, String)> {
        let list = self.parameters.iter().map(|(name, value)| format!(".{name}({value})"));
        let list = Vec::from_iter(list).join(", ");
        let optional = [
            (self.has_set_input(), ", .set_i(set)"),
            (self.sees_valid, ", .valid_i(valid)"),
            (true, self.tied),
        ];
        vec![
            ("TOP", escaped(&self.top).unwrap_or(self.top.clone())),
            ("PARAMETERS", if list.is_empty() { list } else { format!("#({list})") }),
            ("OPTIONAL_PORTS", optional.iter().filter(|it| it.0).map(|it| it.1).collect()),
            ("WAYS", self.ways.to_string()),
            ("SETS", self.sets.to_string()),
            ("WAY_BITS", self.way_bits.to_string()),
            ("SET_BITS", self.set_bits.unwrap_or(1).to_string()),
            ("SEES_VALID", u8::from(self.sees_valid).to_string()),
        ]
    }
}

/// The bits that tell `count` things apart.
fn bits_for(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

fn check_names(top: &str, ports: &[Port]) -> Result<(), Error> {
    let has = |name: &str| {
        ports.iter().any(|port| port.name == name && port.is_output == name.ends_with("_o"))
    };
    let lacking = Vec::from_iter(REQUIRED.into_iter().filter(|name| !has(name)));
    if !lacking.is_empty() {
        return Err(Error::Config(format!(
            "cannot connect to {top}, which lacks {}; wrap it in a module with the inputs clk_i, \
             rst_ni, touch_i, fill_i, evict_i and way_i, and the output victim_o",
            lacking.join(", ")
        )));
    }
    let is_open = |port: &&Port| match port.name.as_str() {
        name if OPTIONAL.contains(&name) => port.is_output,
        name => !port.is_output && !REQUIRED.contains(&name),
    };
    match Vec::from_iter(ports.iter().filter(is_open).map(|port| port.name.as_str()))[..] {
        [] => Ok(()),
        ref open => Err(Error::Config(format!(
            "{} of {top} would be unconnected; drive each such input in a wrapper. The only \
             optional inputs are set_i and valid_i",
            open.join(", ")
        ))),
    }
}

/// A port of the wrong width is only a warning to a simulator.
fn check_widths(
    top: &str,
    (sets, ways): (usize, usize),
    bits: impl Fn(&str) -> Option<u32>,
) -> Result<(), Error> {
    let in_bits = |bits: u32| text::plural(bits.into(), "bit");
    let [way, victim] = ["way_i", "victim_o"].map(|name| bits(name).unwrap_or(0));
    // One way takes no bits, so there any width will do.
    let why = if ways > 1 && [way, victim] != [bits_for(ways); 2] {
        format!(
            "with WAYS = {ways}, way_i and victim_o of {top} must each have $clog2(WAYS) = {}, \
             but they have {way} and {victim}; --ways sets WAYS",
            in_bits(bits_for(ways))
        )
    } else if let Some(valid) = bits("valid_i").filter(|&bits| bits as usize != ways) {
        format!("valid_i of {top} must have a bit for each of {ways} ways, but it has {valid}")
    } else if let Some(set) = bits("set_i").filter(|&bits| bits < bits_for(sets)) {
        let set = in_bits(set);
        format!("set_i of {top} has {set}, too few for {sets} sets; give --sets or --size")
    } else {
        return Ok(());
    };
    Err(Error::Config(why))
}

impl Module {
    /// Says why the module could not be elaborated.
    fn explain(&self, error: RtlError) -> RtlError {
        let RtlError::Failed { what: cause, log } = error else { return error };
        let sources = self.files.iter().filter_map(|file| std::fs::read(file).ok());
        let sources = Vec::from_iter(sources.map(|it| String::from_utf8_lossy(&it).into_owned()));
        let declared = sources.iter().flat_map(|source| source.lines()).filter_map(declared_module);
        let (top, declared) = (self.top.as_str(), Vec::from_iter(declared));
        let what = match declared.is_empty() || declared.contains(&top) {
            true => format!("{top} does not compile; {cause}"),
            false => format!("there is no module {top}; --top can be {}", declared.join(" or ")),
        };
        RtlError::Failed { what, log }
    }
}

fn declared_module(line: &str) -> Option<&str> {
    let name = line.trim_start().strip_prefix("module ")?.trim_start();
    name.split(|c: char| !c.is_alphanumeric() && c != '_').next()
}
