//! Adds the types that the chosen ones lead to, wherever those are defined.

use std::collections::HashSet;

use super::choose::Subject;
use super::types::access;
use crate::headers::read::Group;
use crate::headers::types::{Id, Route};
use crate::model::fact::Origin;
use crate::model::name::Name;
use crate::model::types::{Holder, Tag, TypeName};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extent {
    /// What is held by value, and what a pointer leads to if it has no name of its own.
    Held,
    /// Also what is pointed to, passed or returned.
    Everything,
}

pub struct Reach<'a> {
    group: &'a Group<'a>,
    extent: Extent,
    subjects: Vec<Subject>,
    names: HashSet<TypeName>,
    /// The function types that were followed, and the types without a tag that are subjects.
    seen: HashSet<Id>,
    instances: Vec<Id>,
}

pub struct Reached {
    pub subjects: Vec<Subject>,
    /// The instances of templates at which the search stopped: for a layout all, and else those that are incomplete.
    pub instances: Vec<Id>,
}

impl<'a> Reach<'a> {
    pub fn new(group: &'a Group<'a>, extent: Extent, subjects: Vec<Subject>) -> Self {
        let names = subjects.iter().filter_map(|subject| subject.name).collect();
        let seen = subjects.iter().map(|subject| subject.id).collect();
        Self {
            group,
            extent,
            subjects,
            names,
            seen,
            instances: Vec::new(),
        }
    }

    pub fn finish(mut self) -> Reached {
        let mut done = 0;
        while let Some(subject) = self.subjects.get(done).cloned() {
            self.leave(&subject);
            done += 1;
        }
        Reached {
            subjects: self.subjects,
            instances: self.instances,
        }
    }

    /// Follows a function or variable that has the type `id`.
    pub fn start_at(&mut self, id: Id, name: Name) {
        let route = self.group.types.route(Some(id));
        self.follow(route, &|| Some((Holder::Variable(name), name.to_string())));
    }

    fn leave(&mut self, subject: &Subject) {
        let types = &self.group.types;
        let Some(name) = subject.name else { return };
        let route = types.route(Some(subject.id));
        if types.is_instance(subject.id) {
            self.follow_arguments(subject.id);
        }
        // What the standard library's instances are made of is its own affair.
        if route.depth == 0
            && route
                .end
                .is_some_and(|end| types.is_instance(end) && types.is_standard(end))
        {
            return self.follow(route, &|| None);
        }
        let object = || format!("(*({} *)0)", subject.spelling);
        if route.depth > 0
            || route.is_pointer
            || route.end.is_some_and(|end| types.tag(end).is_none())
        {
            let holder = if route.is_pointer {
                Holder::Pointee(name, None)
            } else {
                Holder::Element(name)
            };
            if let Some(end) = route.end.filter(|&end| {
                types
                    .claimant(end)
                    .is_some_and(|(_, claimed)| claimed == holder.into())
            }) {
                self.add_unnamed(end, holder.into(), route.spelling(&object()));
            }
            self.follow(route, &|| Some((holder, object())));
        } else if self.extent == Extent::Everything {
            // Otherwise a typedef's own facts say all that there is to say of its struct.
            self.follow(route, &|| None);
        }
        for base in types.bases(subject.id) {
            self.follow(types.route(Some(base.of)), &|| None);
        }
        for member in types.members(subject.id).unwrap_or_default() {
            let route = types.route(member.of);
            let is_unnamed = route
                .end
                .is_some_and(|end| types.is_unnamed(end) && types.tag(end) != Some(Tag::Enum));
            let is_listed_in_place = is_unnamed && !route.is_pointer && route.typedef.is_none();
            if !is_listed_in_place {
                let expression = || access(types, &subject.spelling, &member).1;
                self.follow(route, &|| {
                    Some((Holder::Pointee(name, Some(member.path)), expression()))
                });
            }
        }
    }

    /// Follows a class or a member function.
    pub fn start_at_own(&mut self, id: Id) {
        self.follow(self.group.types.route(Some(id)), &|| None);
    }

    /// Leads to the `Item` of a `std::vector<std::vector<Item>>`, and not to its allocator.
    fn follow_arguments(&mut self, instance: Id) {
        let types = &self.group.types;
        let mut pending = types.template_arguments(instance);
        while let Some(argument) = pending.pop() {
            let route = types.route(Some(argument));
            match route.end.filter(|&end| types.is_standard(end)) {
                Some(end) if self.seen.insert(end) => pending.extend(types.template_arguments(end)),
                Some(_) => {}
                None => self.follow(route, &|| None),
            }
        }
    }

    /// `start` gives what the route starts from, and an expression of that.
    fn follow(&mut self, route: Route, start: &dyn Fn() -> Option<(Holder, String)>) {
        let types = &self.group.types;
        let Some(end) = route.end else { return };
        let is_wanted = self.extent == Extent::Everything || !route.is_pointer;
        let Some(tag) = types.tag(end) else {
            if self.extent == Extent::Everything && self.seen.insert(end) {
                for operand in types.operands(end) {
                    self.follow(types.route(Some(operand)), &|| None);
                }
            }
            return;
        };
        let named = if types.is_unnamed(end) {
            route.typedef
        } else {
            Some(end)
        };
        match named.or_else(|| Some(types.claimant(end)?.0)) {
            Some(id) if is_wanted => self.add_named(id),
            Some(_) => {}
            None if tag == Tag::Enum => self.add_enumerators(end),
            None => {
                if let Some((holder, expression)) = start() {
                    self.add_unnamed(end, holder.into(), route.spelling(&expression));
                }
            }
        }
    }

    fn push(&mut self, id: Id, name: Option<TypeName>, spelling: String) {
        let origin = Origin {
            place: self.group.place(id),
            code: None,
            is_reached: true,
        };
        self.subjects.push(Subject {
            id,
            name,
            spelling,
            origin: origin.shared(),
        });
    }

    fn add_named(&mut self, id: Id) {
        let types = &self.group.types;
        let Some(name) = types.name(id).filter(|name| !self.names.contains(name)) else {
            return;
        };
        // clang gives no place for an enum without a body.
        let is_defined = types.is_complete(id)
            && (types.file_of(id).is_some() || (types.is_cxx && types.tag(id) == Some(Tag::Enum)));
        let is_whole = self.extent == Extent::Everything;
        match (types.is_instance(id), is_defined) {
            (false, true) if types.is_nameable(id) && !self.group.is_local(id) => {
                self.push(id, Some(name), name.to_string())
            }
            // A macro would take the commas between its arguments for its own.
            (true, true) if is_whole => self.push(id, Some(name), format!("__typeof__({name})")),
            (true, true) => self.instances.push(id),
            (true, false) if is_whole => self.instances.push(id),
            _ => return,
        }
        self.names.insert(name);
    }

    fn add_enumerators(&mut self, id: Id) {
        if self.group.types.is_nameable(id) && self.seen.insert(id) {
            self.push(id, None, String::new());
        }
    }

    fn add_unnamed(&mut self, id: Id, name: TypeName, spelling: String) {
        if self.seen.insert(id) {
            let code = Some(spelling.as_str().into());
            let origin = Origin {
                place: self.group.place(id),
                code,
                is_reached: false,
            };
            self.subjects.push(Subject {
                id,
                name: Some(name),
                spelling,
                origin: origin.shared(),
            });
        }
    }
}
