//! Puts together the Rust interface from what the probes left in the IR, and from rustc's warnings.

use std::collections::{HashMap, HashSet};

use super::candidate::{Candidate, Sort};
use super::constants;
use super::ir::{self, Data, Module, Node};
use super::message::Message;
use super::probes::{ABSENT, CANARY, PREFIX, Probe};
use super::sources::Sources;
use super::types::{self, Types};
use crate::model::binding::{Passing, Route, RustInterface, WrapperPassing};
use crate::model::fact::{Declaration, Entity, Origin};
use crate::model::interface::{Shape, Symbol};
use crate::model::triple::Triple;
use crate::model::types::{Form, Function, Type, TypeName};
use crate::model::value::Value;

const NO_VALUE: &str = "the Rust constant is no number, string or array of numbers";

/// What one probe found.
pub struct Answer<'a> {
    pub probe: usize,
    of: Node<'a>,
    /// The globals that its second and third addresses lead to.
    addresses: [Option<String>; 2],
}

impl<'a> Answer<'a> {
    /// Those of the names that exist, in the order of the probes. A file that is included twice answers twice.
    pub fn all(module: &'a Module<'a>) -> Vec<Self> {
        let answer = |(index, mut data): (String, Data)| {
            let mut address =
                |slot: usize| Some(data.pointers.remove(&(slot * module.pointer_bytes))?.0);
            Some(Self {
                probe: index.parse().ok()?,
                of: module.type_argument(&address(0)?)?,
                addresses: [address(1), address(2)],
            })
        };
        let mut all = Vec::from_iter(module.statics(PREFIX).into_iter().filter_map(answer));
        all.retain(|answer| !answer.of.name().contains(ABSENT));
        all.sort_by_cached_key(|answer| (answer.probe, answer.of.path(), answer.addresses.clone()));
        all
    }

    /// Whether it is a function that C might call or define, and was asked for as a value, which tells no symbol.
    pub fn lacks_symbol(&self, probe: &Probe) -> bool {
        let name = self.of.name();
        // On Microsoft's targets no name tells its ABI.
        let may_be_c = name.contains("extern \"") || !name.contains("fn(");
        probe.sort == Sort::Value && types::is_function_item(self.of) && may_be_c
    }
}

/// Whether rustc made a symbol up, so that C cannot know it.
fn is_mangled(symbol: &str) -> bool {
    let hash = symbol.len().checked_sub(20).and_then(|at| symbol.get(at..));
    let is_legacy = symbol.starts_with("_ZN") && hash.is_some_and(|hash| hash.starts_with("17h"));
    is_legacy || (symbol.starts_with("_R") && symbol.contains("Cs"))
}

fn route(text: &str) -> Route {
    let has = |words: &[&str]| words.iter().any(|word| text.contains(word));
    match () {
        () if has(&["sret(", "byval("]) => Route::Memory,
        () if has(&["float", "double"]) => Route::Floating,
        () => Route::Integer,
    }
}

/// How an instance of `fn echo<T>(T) -> T` was lowered.
fn passing(module: &Module<'_>, echo: Option<&String>) -> Option<Passing> {
    let (before, parameters) = module.head(echo?)?;
    let (hidden, own): (Vec<&str>, Vec<&str>) =
        ir::split(parameters).partition(|one| one.contains("sret("));
    Some(Passing {
        argument: route(&own.concat()),
        result: route(hidden.first().unwrap_or(&before)),
    })
}

pub struct Describer<'a> {
    module: &'a Module<'a>,
    types: Types<'a>,
    sources: &'a Sources,
    is_wasm: bool,
    rust: RustInterface,
    /// What each name has been found to be, so that its imports count once.
    found: HashMap<Entity, Vec<(Type, Option<Value>)>>,
}

impl<'a> Describer<'a> {
    pub fn new(module: &'a Module<'a>, triple: &'a Triple, sources: &'a Sources) -> Self {
        Self {
            module,
            types: Types::new(triple),
            sources,
            is_wasm: triple.0.starts_with("wasm"),
            rust: RustInterface {
                pointer_bytes: module.pointer_bytes as u64,
                ..RustInterface::default()
            },
            found: HashMap::new(),
        }
    }

    pub fn describe(
        mut self,
        probes: &[Probe],
        mut answers: Vec<Answer<'a>>,
        messages: &[Message],
    ) -> Result<RustInterface, String> {
        // A name's declaration comes before its imports.
        answers.retain(|answer| answer.probe < probes.len());
        answers.sort_by_key(|answer| probes[answer.probe].candidate().code.is_none());
        let mut associated = Vec::new();
        for answer in &answers {
            let probe = &probes[answer.probe];
            match probe.sort.is_type() {
                true => self.add_type(probe, answer),
                false if probe.candidate().owner.is_some() && probe.sort == Sort::Value => {
                    associated.push(answer)
                }
                false => self.add_value(probe, answer),
            }
        }
        self.types.add_shapes(&mut self.rust);
        for answer in associated {
            self.add_member(&probes[answer.probe], answer);
        }
        for probe in probes {
            if let Some(refusal) = probe.refusal.as_ref().filter(|one| !one.is_absence()) {
                let reason = format!("rustc could not describe it: {}", refusal.message);
                self.leave_unread(probe, reason);
            }
        }
        answers.retain(|answer| probes[answer.probe].sort.is_type());
        // `#![cfg(...)]` may have left nothing of the crate, not even the canary.
        if !answers.is_empty() {
            self.mark_unspecified(&answers, messages)?;
        }
        Ok(self.rust)
    }

    /// Of several declarations, nothing tells which one's `cfg` held, so all are shown.
    fn origin(&self, probe: &Probe) -> Origin {
        let codes = Vec::from_iter(
            probe
                .candidates
                .iter()
                .filter_map(|one| one.code.as_deref()),
        );
        let place = probe.candidate().place;
        Origin {
            place: place.map(|(file, line)| (self.sources.shown(file), line)),
            code: match codes.is_empty() {
                true => place.map(|(file, line)| self.sources.line(file, line).into()),
                false => Some(codes.join("\n").into()),
            },
            is_reached: codes.is_empty(),
        }
    }

    fn leave_unread(&mut self, probe: &Probe, reason: String) {
        let name = probe.candidate().name.as_str().into();
        self.rust.unread.push((name, self.origin(probe), reason));
    }

    /// `None` if the name is known to be just this already.
    fn declare(
        &mut self,
        entity: Entity,
        probe: &Probe,
        what: (Type, Option<Value>),
    ) -> Option<Declaration> {
        let known = self.found.entry(entity).or_default();
        if known.contains(&what) {
            return None;
        }
        let variant = (!known.is_empty()).then(|| known.len().to_string().into());
        known.push(what);
        let declaration = Declaration { variant, entity };
        let origin = self.origin(probe);
        self.rust.interface.origins.insert(declaration, origin);
        Some(declaration)
    }

    fn add_type(&mut self, probe: &Probe, answer: &Answer<'a>) {
        let (name, of) = (
            probe.candidate().name.as_str(),
            self.types.of(Some(answer.of)),
        );
        if let Some(record) = of.name().filter(|_| answer.of.name() == name) {
            let origin = self.origin(probe);
            let origins = &mut self.rust.interface.origins;
            origins.entry(Entity::Type(record).into()).or_insert(origin);
            let [own, as_c_struct] = answer
                .addresses
                .each_ref()
                .map(|echo| passing(self.module, echo.as_ref()));
            let wrapper = own
                .zip(as_c_struct)
                .map(|(own, as_c_struct)| WrapperPassing { own, as_c_struct });
            self.rust
                .wrappers
                .extend(wrapper.map(|wrapper| (record, wrapper)));
        }
        let entity = Entity::Type(TypeName::Plain(name.into()));
        if let Some(declaration) = self.declare(entity, probe, (of, None)) {
            let shape = Shape {
                alias: Some(of),
                ..Shape::default()
            };
            self.rust.interface.types.insert(declaration, shape);
        }
    }

    fn add_value(&mut self, probe: &Probe, answer: &Answer<'a>) {
        let Candidate {
            name, is_foreign, ..
        } = probe.candidate();
        let [address, function] = answer.addresses.each_ref().map(Option::as_deref);
        if types::is_function_item(answer.of) {
            // WebAssembly mangles the names of its imports.
            let symbol = function.filter(|symbol| !is_mangled(symbol));
            let is_import = *is_foreign
                && self.is_wasm
                && function.is_some_and(|one| self.module.is_declared(one));
            if let Some(symbol) = symbol.or(is_import.then_some(name)) {
                let of = self.signature(answer.of, symbol);
                self.add_symbol(probe, of, symbol);
            }
            return;
        }
        let data = address.and_then(|global| self.module.data(global));
        let is_rusts_own = |global: &&str| {
            let is_anonymous = global.starts_with("alloc_") || global.starts_with("anon.");
            is_mangled(global)
                || (data.is_some() && (is_anonymous || global.parse::<u64>().is_ok()))
        };
        match address.filter(|global| !is_rusts_own(global)) {
            Some(symbol) => {
                let of = self.types.of(Some(answer.of));
                self.add_symbol(probe, of, symbol);
            }
            // A unit struct is a value too.
            None if answer.of.name() == *name => {}
            None => self.add_constant(probe, answer.of, data),
        }
    }

    /// Where the debug information has no convention, the function's declaration does.
    fn signature(&mut self, node: Node<'a>, symbol: &str) -> Type {
        let pointer = self.types.of(Some(node));
        let of = pointer.pointee().unwrap_or(pointer);
        let is_unknown = |function: &&Function| {
            function.convention.as_deref() == Some(RustInterface::UNKNOWN_CONVENTION)
        };
        let (Some(function), Some((before, _))) =
            (of.function().filter(is_unknown), self.module.head(symbol))
        else {
            return of;
        };
        let mut words = before.split(' ');
        let abi = words.find_map(|word| word.strip_prefix("x86_")?.strip_suffix("cc"));
        let abi = abi.map_or("C", |abi| if abi == "64_sysv" { "sysv64" } else { abi });
        Form::Function(Function {
            convention: self.types.convention(abi, function.is_variadic),
            ..function.clone()
        })
        .into()
    }

    fn add_symbol(&mut self, probe: &Probe, of: Type, symbol: &str) {
        // LLVM leaves a name that begins with this byte as it is.
        let name = Some(Value::plain(&match symbol.strip_prefix('\u{1}') {
            Some(literal) => literal.to_owned(),
            None if symbol.starts_with('?') => symbol.to_owned(),
            None => format!("{}{symbol}", self.module.symbol_prefix),
        }));
        let entity = Entity::Symbol(probe.candidate().name.as_str().into());
        if let Some(declaration) = self.declare(entity, probe, (of, name)) {
            let symbol = Symbol {
                of: Some(of),
                name,
                ..Symbol::default()
            };
            self.rust.interface.symbols.insert(declaration, symbol);
        }
    }

    fn add_constant(&mut self, probe: &Probe, node: Node<'a>, data: Option<Data>) {
        let constant =
            data.and_then(|data| constants::read(self.module, &mut self.types, node, &data));
        let Some(constant) = constant else {
            return self.leave_unread(probe, NO_VALUE.into());
        };
        let entity = Entity::Constant(probe.candidate().name.as_str().into());
        if let Some(declaration) =
            self.declare(entity, probe, (Form::Void.into(), Some(constant.value)))
        {
            self.rust
                .interface
                .constants
                .insert(declaration, constant.value);
            self.rust.interface.kinds.insert(declaration, constant.kind);
            self.rust.widths.insert(declaration, constant.width);
        }
    }

    /// A newtype's constants of its own type are its enumerators. Its others are like any constant.
    fn add_member(&mut self, probe: &Probe, answer: &Answer<'a>) -> Option<()> {
        let candidate = probe.candidate();
        let owner = candidate.owner.as_ref()?.rsplit([':', '#']).next()?;
        if owner != answer.of.name() {
            let alias = Declaration::from(Entity::Type(TypeName::Plain(owner.into())));
            let of = self.rust.interface.types.get(&alias)?.alias?.name()?;
            return self
                .rust
                .wrappers
                .contains_key(&of)
                .then(|| self.add_value(probe, answer));
        }
        let data = self.module.data(answer.addresses[0].as_ref()?)?;
        let value = constants::read(self.module, &mut self.types, answer.of, &data)?.value;
        let owner = Declaration::from(Entity::Type(self.types.of(Some(answer.of)).name()?));
        let shape = self.rust.interface.types.get_mut(&owner)?;
        shape
            .enumerators
            .insert(candidate.name.as_str().into(), value);
        Some(())
    }

    /// A warning names the probe's own type, or else one that it holds.
    fn mark_unspecified(
        &mut self,
        answers: &[Answer<'a>],
        messages: &[Message],
    ) -> Result<(), String> {
        let warnings = messages
            .iter()
            .filter_map(|one| Some((one.unspecified_type()?, one.probes())));
        let warnings: HashSet<_> = warnings
            .map(|(name, probes)| (name, probes.map(|range| range.start)))
            .collect();
        let named: HashSet<&str> = warnings.iter().map(|(name, _)| *name).collect();
        if !named.contains(CANARY) {
            return Err("rustc did not warn of a struct without `repr(C)`, so a missing one would go unseen".into());
        }
        let mut probed = HashSet::new();
        for answer in answers {
            let own = self.types.of(Some(answer.of)).name();
            probed.extend(own);
            let is_warned =
                warnings.contains(&(types::bare_name(&answer.of.name()), Some(answer.probe)));
            self.rust.unspecified.extend(own.filter(|_| is_warned));
        }
        for declaration in self.rust.interface.types.keys() {
            if let Entity::Type(name @ TypeName::Tagged(_, own)) = declaration.entity
                && !probed.contains(&name)
                && named.contains(types::bare_name(&own))
            {
                self.rust.unspecified.insert(name);
            }
        }
        Ok(())
    }
}
