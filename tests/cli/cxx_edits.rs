//! Random edits to a class hierarchy, and to a class beside it that is passed by value.

use fastrand::Rng;

use crate::hierarchies::{Base, Class, Function, Hierarchy, Kind, NAMES, pick};

#[derive(Clone, PartialEq)]
pub struct Module {
    pub hierarchy: Hierarchy,
    /// The members of `Value`, of which `first` and `last` are always there.
    pub value: Vec<&'static str>,
}

impl Module {
    pub fn random(random: &mut Rng, number: usize) -> Self {
        let size = random.usize(2..6);
        let first = pick(random, &["int first;", "short first;", "float first;"]);
        let last = pick(random, &["int last;", "short last;", "double last;"]);
        Self {
            hierarchy: Hierarchy::random(random, number, size),
            value: vec![first, last],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edit {
    InsertVirtual,
    AppendVirtual,
    RemoveVirtual,
    SwapVirtuals,
    Override,
    ChangeResult,
    AddVirtualDestructor,
    /// Under Microsoft's ABI, it can reorder the virtual functions of that name.
    AddPlainOverloadOfVirtual,
    AddBase,
    ReorderBases,
    ToggleVirtualBase,
    AddData,
    AddValueMember,
    AddValueDestructor,
    AddValueCopyConstructor,
    AddValueDefaultConstructor,
    ChangeFunction,
    RemoveFunction,
    AddFunction,
    AddOverload,
    AddStatics,
    MoveFunction,
    RenamePrivateMember,
}

use Edit::*;

pub const RISKY: [Edit; 18] = [
    InsertVirtual,
    AppendVirtual,
    RemoveVirtual,
    SwapVirtuals,
    Override,
    ChangeResult,
    AddVirtualDestructor,
    AddPlainOverloadOfVirtual,
    AddBase,
    ReorderBases,
    ToggleVirtualBase,
    AddData,
    AddValueMember,
    AddValueDestructor,
    AddValueCopyConstructor,
    AddValueDefaultConstructor,
    ChangeFunction,
    RemoveFunction,
];

pub const HARMLESS: [Edit; 5] = [
    AddFunction,
    AddOverload,
    AddStatics,
    MoveFunction,
    RenamePrivateMember,
];

fn place(random: &mut Rng, class: &Class, suits: impl Fn(&Function) -> bool) -> Option<usize> {
    let places = (0..class.functions.len()).filter(|&at| suits(&class.functions[at]));
    random.choice(Vec::from_iter(places))
}

/// Neither virtual nor an overload of a virtual function.
fn is_ordinary(function: &Function) -> bool {
    function.name.starts_with(['m', 's'])
}

impl Edit {
    /// `None` if it found nothing to change. The result may not compile.
    pub fn apply(self, random: &mut Rng, old: &Module) -> Option<Module> {
        let mut new = old.clone();
        let number = random.usize(..old.hierarchy.classes.len());
        let inherited = old.hierarchy.virtuals(number);
        let class = &mut new.hierarchy.classes[number];
        let fresh = Function::random_virtual(random, number, &NAMES);
        match self {
            InsertVirtual => class.declare(random, fresh),
            AppendVirtual if class.declared(&fresh.label()).is_some() => {}
            AppendVirtual => class.functions.push(fresh),
            RemoveVirtual => {
                let at = place(random, class, Function::is_virtual)?;
                class.functions.remove(at);
            }
            SwapVirtuals => {
                let takes_slot = |one: &Function| matches!(one.kind, Kind::Virtual | Kind::Pure);
                let one = place(random, class, takes_slot)?;
                let other = place(random, class, takes_slot)?;
                class.functions.swap(one, other);
            }
            Override => {
                let mut function = random.choice(inherited)?.clone();
                function.kind = Kind::Virtual;
                function.result = function.result.map(|old| pick(random, &[old, number]));
                class.declare(random, function);
            }
            ChangeResult => {
                let at = place(random, class, |one| one.result.is_some())?;
                class.functions[at].result = Some(random.usize(..=number));
            }
            AddVirtualDestructor => class.declare(random, Function::new(Kind::Virtual, "~", "")),
            AddPlainOverloadOfVirtual => {
                let at = place(random, class, Function::is_virtual)?;
                let overload = Function::new(Kind::Plain, &class.functions[at].name, "double");
                class.functions.insert(0, overload);
            }
            AddBase => {
                let (of, is_virtual) = (random.choice(0..number)?, random.bool());
                if class.bases.iter().all(|base| base.of != of) {
                    let at = random.usize(..=class.bases.len());
                    class.bases.insert(at, Base { of, is_virtual });
                }
            }
            ReorderBases => random.shuffle(&mut class.bases),
            ToggleVirtualBase => random.choice(&mut class.bases)?.is_virtual ^= true,
            AddData => {
                let of = pick(random, &["char", "long long"]);
                class.data.insert(0, (of, "fresh".into()));
            }
            AddValueMember => {
                let member = pick(random, &["char fresh;", "double fresh;"]);
                new.value.insert(random.usize(..3), member);
            }
            AddValueDestructor => new.value.push("~Value() {}"),
            AddValueCopyConstructor => new
                .value
                .push("Value(const Value &other) : first(other.first), last(other.last) {}"),
            AddValueDefaultConstructor => new.value.push("Value() {}"),
            ChangeFunction => {
                let at = place(random, class, |one| !one.is_special())?;
                let function = &mut class.functions[at];
                match (function.kind, function.qualifiers, random.bool()) {
                    (Kind::Plain, "", true) => function.qualifiers = " const",
                    _ => function.parameter = "short",
                }
            }
            RemoveFunction => {
                let is_spare = |one: &Function| !one.is_virtual() && !one.parameter.is_empty();
                let at = place(random, class, is_spare)?;
                class.functions.remove(at);
            }
            AddFunction => class.declare(random, Function::new(Kind::Plain, "fresh", "int")),
            AddOverload => {
                let at = place(random, class, is_ordinary)?;
                let mut overload = class.functions[at].clone();
                overload.parameter = "const char *";
                class.declare(random, overload);
            }
            AddStatics => {
                class.declare(random, Function::new(Kind::Static, "fresh", ""));
                class.variables.push("fresh_count".into());
            }
            MoveFunction => {
                let at = place(random, class, is_ordinary)?;
                let function = class.functions.remove(at);
                class.declare(random, function);
            }
            RenamePrivateMember => class.data.first_mut()?.1 = "renamed".into(),
        }
        (new != *old).then_some(new)
    }
}
