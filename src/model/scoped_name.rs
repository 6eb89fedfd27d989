//! Takes apart the name of a C++ declaration, such as `ns::Box<int>::operator()(int) const`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScopedName<'a> {
    /// All but the parameters. The overloads of a function share it.
    pub stem: &'a str,
    /// The namespaces and classes around it. It is empty in the global namespace.
    pub scope: &'a str,
    pub own: &'a str,
    /// The parameter list and what follows it, if the name has one.
    pub parameters: &'a str,
}

/// Where the bracket is that the last `)` closes, if only qualifiers follow that.
fn last_list(name: &str) -> Option<usize> {
    let close = name.rfind(')')?;
    if name[close..].contains([':', '>']) {
        return None;
    }
    let mut depth: usize = 0;
    name[..=close].rfind(|c: char| {
        depth = (depth + usize::from(c == ')')).saturating_sub(usize::from(c == '('));
        depth == 0
    })
}

fn is_operator(name: &str) -> bool {
    let rest = name.strip_prefix("operator");
    rest.is_some_and(|rest| !rest.starts_with(|c: char| c.is_alphanumeric() || c == '_'))
}

impl<'a> ScopedName<'a> {
    pub fn of(name: &'a str) -> Self {
        let (stem, parameters) = name.split_at(last_list(name).unwrap_or(name.len()));
        let (mut depth, mut start) = (0i32, 0);
        for (at, c) in stem.char_indices() {
            match c {
                _ if at == start && is_operator(&stem[at..]) => break,
                '<' | '(' => depth += 1,
                '>' | ')' => depth -= 1,
                ':' if depth == 0 && at >= start && stem[at..].starts_with("::") => start = at + 2,
                _ => {}
            }
        }
        Self {
            stem,
            scope: &stem[..start.saturating_sub(2)],
            own: &stem[start..],
            parameters,
        }
    }

    pub fn is_operator(self) -> bool {
        is_operator(self.own)
    }

    pub fn is_destructor(self) -> bool {
        self.own.starts_with('~')
    }

    /// The name of the class around it, without its scope and its template arguments.
    pub fn class_word(self) -> &'a str {
        let class = Self::of(self.scope).own;
        class.split('<').next().unwrap_or(class)
    }

    pub fn is_constructor(self) -> bool {
        !self.parameters.is_empty() && self.own == self.class_word()
    }
}

#[cfg(test)]
mod tests {
    use super::ScopedName;

    #[test]
    fn has_a_scope_a_name_and_parameters() {
        for (name, parts) in [
            ("f", ["", "f", ""]),
            (
                "a::b::f(a::c, void (*)(int)) const &",
                ["a::b", "f", "(a::c, void (*)(int)) const &"],
            ),
            (
                "Box<a::b>::operator()(int)",
                ["Box<a::b>", "operator()", "(int)"],
            ),
            ("a::operator<(a::b)", ["a", "operator<", "(a::b)"]),
            (
                "a::operator std::string() const",
                ["a", "operator std::string", "() const"],
            ),
            ("Box<void (int)>::count", ["Box<void (int)>", "count", ""]),
            ("a::operators::f", ["a::operators", "f", ""]),
        ] {
            let ScopedName {
                scope,
                own,
                parameters,
                ..
            } = ScopedName::of(name);
            assert_eq!([scope, own, parameters], parts);
        }
    }
}
