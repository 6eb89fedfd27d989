//! The rules by which a change is judged: each one's id, impact and explanation.
//!
//! Ids are stable. docs/rules.md lists them with an example each, and a test holds it to this table.

use serde::{Serialize, Serializer};

/// From the least to the most harmful.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Impact {
    Compatible,
    /// It changed, and no rule can say whom that affects.
    Review,
    /// Programs that were built before keep working, but may not compile again.
    Source,
    /// Programs that were built before may misbehave.
    Binary,
}

impl Impact {
    pub fn name(self) -> &'static str {
        ["compatible", "review", "source", "binary"][self as usize]
    }
}

/// How a user of the library would meet a change, in the order in which reports list them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symptom {
    Corruption,
    LinkError,
    CompileError,
    Unknown,
    Harmless,
}

macro_rules! rules {
    ($($symptom:ident { $($rule:ident $id:literal $explanation:literal)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule { $($($rule,)*)* }

        impl Rule {
            pub const ALL: &[Self] = &[$($(Self::$rule,)*)*];

            fn row(self) -> (&'static str, Symptom, &'static str) {
                match self { $($(Self::$rule => ($id, Symptom::$symptom, $explanation),)*)* }
            }
        }
    };
}

rules! {
    Corruption {
        MemberInserted "member-inserted"
            "Old programs use the old size and offsets, and leave the new member unset."
        MemberRemoved "member-removed"
            "Old programs still read and write its bytes."
        MemberRetyped "member-retyped"
            "Old programs take the member's bytes for another type."
        MemberMoved "member-moved"
            "Old programs look for the member at its old offset."
        SizeChanged "size-changed"
            "Old programs allocate and step by the old size."
        AlignmentChanged "alignment-changed"
            "Old programs place the type at addresses that the library no longer expects."
        BasesChanged "bases-changed"
            "Old programs look for a base class at its old offset."
        VirtualTableChanged "virtual-table-changed"
            "Old programs call a virtual function by its old slot, and reach whatever is there now."
        VirtualAppended "virtual-function-appended"
            "A class that an old program derived has no slot for it, so the library's call lands past its table."
        PassingChanged "passing-changed"
            "Old programs put the object in another place than the library looks, and do not copy or destroy it as the class now requires."
        TypedefRetyped "typedef-retyped"
            "Old programs were compiled with the type that it named before."
        TypeMadeOpaque "type-made-opaque"
            "Old programs rely on a layout that the headers no longer promise."
        ParametersChanged "parameters-changed"
            "Old programs pass other arguments than the function reads."
        ParameterRetyped "parameter-retyped"
            "Old programs pass a value that the function takes for another type, or may now write through."
        ResultRetyped "result-retyped"
            "Old programs look for the result in another place, or take it for another type."
        ConventionChanged "convention-changed"
            "Old programs put the arguments in other places."
        CallbackChanged "callback-changed"
            "A function from an old program is called in a way that it does not expect."
        VariableChanged "variable-changed"
            "Old programs take the variable for another type, or look for it in other storage."
        ConstantChanged "constant-changed"
            "Old programs have the old value compiled in."
        EnumeratorRenumbered "enumerator-renumbered"
            "Old programs have the old number compiled in."
        EnumeratorRemoved "enumerator-removed"
            "Old programs still pass its number, which has no meaning now."
        CountSizes "count-sizes-array"
            "A count or a parameter's length grew, and old programs have arrays of the old length."
        SeveralBinary "several-binary-breaks"
            "One declaration has breaks under more than one rule, and at least one is binary."
        FactChanged "fact-changed"
            "A recorded value differs, and no other rule says how."
        FactRemoved "fact-removed"
            "A recorded fact, probe or target is gone."
        FactUnmeasured "fact-unmeasured"
            "A recorded fact could not be measured again."
        BindingLayout "binding-layout"
            "Rust and C disagree on the type's size, its alignment, or where and what a member is."
        BindingSignature "binding-signature"
            "Rust passes or expects other arguments, or another result, than C does."
        BindingType "binding-type"
            "Rust takes the variable or the typedef for another type."
        BindingValue "binding-value"
            "The Rust constant has another value than C's."
        BindingRepr "binding-repr"
            "Without `#[repr(C)]` the layout is rustc's to choose, and another release may choose another."
    }
    LinkError {
        FunctionRemoved "function-removed"
            "Old programs that call it no longer link or load."
        VariableRemoved "variable-removed"
            "Old programs that use it no longer link or load."
        ClassRemoved "class-removed"
            "Old programs that use its member functions or static members no longer link or load."
        InlineNamespaceChanged "inline-namespace-changed"
            "Its name is part of each symbol, so old programs no longer link or load."
        SymbolChanged "symbol-changed"
            "Old programs ask for a symbol that the library no longer has."
        ExportRemoved "export-removed"
            "Without its visibility or DLL attribute, the library no longer exports the symbol."
        SymbolRemoved "symbol-removed"
            "The built library no longer exports it, so old programs that use it no longer load."
        SymbolVersionRemoved "symbol-version-removed"
            "Old programs ask for the symbol under a version that it no longer has."
        SonameChanged "soname-changed"
            "Old programs look for the library under its old name."
        BindingSymbol "binding-symbol"
            "Rust links to another symbol than the header declares."
    }
    CompileError {
        TypeRemoved "type-removed"
            "Code that names the type no longer compiles."
        MacroRemoved "macro-removed"
            "Code that uses the macro or static constant no longer compiles."
        InlineRemoved "inline-function-removed"
            "Old programs have their own copy, but code that calls it no longer compiles."
        InlineChanged "inline-function-changed"
            "Old programs have their own copy, but calls of it may no longer compile."
        TypeRenamed "type-renamed"
            "Code that uses the old name no longer compiles."
        MemberRenamed "member-renamed"
            "The member is where it was, but code that uses the old name no longer compiles."
        UnionMemberRemoved "union-member-removed"
            "The union keeps its size and its other members, but code that names this one no longer compiles."
        EnumeratorRenamed "enumerator-renamed"
            "Its number goes by another name now, and code that uses the old one no longer compiles."
        QualifierChanged "qualifier-changed"
            "Code that assigns to it, or keeps a pointer to it, may no longer compile."
        PointerRetyped "pointer-retyped"
            "The pointer leads to the same bytes, but code may need a cast or a new callback type."
        PrototypeChanged "prototype-changed"
            "A function went between `f()` and `f(void)`, so other calls of it compile."
        MacroBecameEnumerator "macro-became-enumerator"
            "It has the same value, but `#if` and `#ifdef` no longer see it."
        MacroParameters "macro-parameters-changed"
            "Uses of the macro pass another number of arguments than it takes."
        ConstantKind "constant-kind-changed"
            "It is another sort of value, so code that uses it fails to compile or means something else."
        Regrouped "layout-regrouped"
            "The same scalars lie at the same offsets, but code has to name them differently."
        IncludeRemoved "include-removed"
            "Code that got declarations through this header has to include another one too."
        HeaderRemoved "header-removed"
            "An `#include` of the header fails."
        SymbolRetired "symbol-retired"
            "Old programs still find their version of the symbol, but new ones cannot link to it."
        NotExported "not-exported"
            "The headers declare it and no library exports it, so code that uses it does not link."
        TemplateRemoved "template-removed"
            "Old programs have their own instances, but code that uses it no longer compiles."
        NameHidden "name-no-longer-found"
            "It still exists, but code that reaches it through this scope or base no longer compiles."
        MadeAmbiguous "call-made-ambiguous"
            "With a default argument, two overloads take the same arguments, so such a call no longer compiles."
        OverridersBroken "overriders-broken"
            "Old programs keep working, but a function that overrode this one no longer does when it is compiled again."
        AccessNarrowed "access-narrowed"
            "Code outside the class that uses the member or base no longer compiles."
        MadeFinal "made-final"
            "Code that derives from the class, or overrides the function, no longer compiles."
        MadeAbstract "made-abstract"
            "Code that makes an object of the class, or of one that does not override the function, no longer compiles."
        MadeExplicit "made-explicit"
            "Code that relies on the implicit conversion no longer compiles."
        MadeDeleted "made-deleted"
            "Code that calls the function, or constructs or assigns the class in this way, no longer compiles."
        DefaultRemoved "default-argument-removed"
            "Calls that leave the argument out no longer compile."
        SeveralSource "several-source-breaks"
            "One declaration has source breaks under more than one rule."
    }
    Unknown {
        TokensChanged "tokens-changed"
            "The declaration is written differently, and no fact says what follows from that."
        ImplicitChanged "implicit-member-changed"
            "Old programs go on constructing, copying, destroying or calling with the code that they were compiled with."
        UnderscoreChanged "underscore-name-changed"
            "A name that begins with `_` is private by custom, but code may use it all the same."
        DetailChanged "detail-name-changed"
            "A namespace called `detail` or `internal` is private by custom, but code may use it all the same."
        PlaceholderChanged "placeholder-changed"
            "A name that only held a place is gone, which matters to code that spells it."
        DecorationRemoved "decoration-removed"
            "A macro that stood for attributes or for nothing is gone. Usually only the headers used it."
        IntegerBecameEnum "integer-became-enum"
            "The enum has the integer's size but is unsigned, which matters if old programs use negative values."
        MaskNarrowed "mask-narrowed"
            "A mask of all flags kept its low 32 bits, which matters only if flags have higher ones."
        TableGrew "callback-table-grew"
            "The library seems to own this table of functions, since it only ever passes it to callbacks."
        AbiMinorChanged "abi-minor-changed"
            "Only the low byte of an ABI version grew, which a library usually accepts from old programs."
        SystemIncludeRemoved "system-include-removed"
            "Code may have relied on getting this system header."
        HeaderUnlisted "header-unlisted"
            "A header that users need not include themselves is gone, or has another path."
        ArchiveSymbolRemoved "archive-symbol-removed"
            "Old programs have their own copy, and a static archive does not tell its interface from its internals."
        LinesNotCompiled "lines-not-compiled"
            "The lines matter only on other targets, or with other flags."
        LinesWithoutEffect "lines-without-effect"
            "The compiler gets the same tokens here, but may not on other targets or while the library is built."
        BindingInexact "binding-inexact"
            "The Rust declaration differs from C's in a way that affects no call and no layout, such as a sign or `const`."
    }
    Harmless {
        Added "declaration-added"
            "Old programs do not know of it."
        FactsAdded "facts-added"
            "The run measured facts that the old side does not record."
        VersionChanged "version-changed"
            "The name or value only tells which release this is."
        CountGrew "count-grew"
            "The constant counts a list that grew, and no size depends on it."
        EnumeratorAdded "enumerator-added"
            "The other enumerators keep their numbers."
        EnumeratorMoved "enumerator-moved"
            "It is a macro now, or in another enum, with the same value."
        ReservedUsed "reserved-member-used"
            "The new member lies in space that was set aside for it."
        UnionMemberAdded "union-member-added"
            "The new member fits in the union, which is not passed by value."
        ConstAdded "const-added"
            "A function promises not to write through a parameter."
        ResultAdded "result-added"
            "On this target the result comes in a register that old callers ignore."
        EnumAsInteger "enum-as-integer"
            "An enum and an integer of its size, which holds all its values, are passed and stored alike."
        PointerGeneralised "pointer-generalised"
            "A parameter became `void *`, which takes every pointer that it took."
        QualifierDropped "const-dropped"
            "A member is no longer `const`, so all code that compiled still does."
        ExportAdded "export-added"
            "The library exports the symbol wherever it did."
        SymbolAdded "symbol-added"
            "The built library exports a symbol that old programs do not use."
        SymbolVersionAdded "symbol-version-added"
            "The symbol keeps every version that old programs ask for."
        MemberAppended "member-appended"
            "`[names]` calls the struct extensible, and its old members stay as they were."
        VirtualAppendedSafely "virtual-function-appended-safely"
            "The class is `final`, or `[names]` calls it extensible, so only the library has tables for it."
        PassingUnused "passing-unused"
            "Objects of the class would travel otherwise, but none passes between a program and the library by value."
        RestrictionLifted "restriction-lifted"
            "Code may do more with it than before."
        PrivateMemberChanged "private-member-changed"
            "It is private in its class, no layout changes, and no inline code needs its symbol."
        PrivateChanged "private-changed"
            "`[names]` calls it private, and public sizes and offsets hold."
        SystemIncludeAdded "system-include-added"
            "The header includes another of the system's headers."
        TypeRetagged "type-retagged"
            "A typedef names the same layout under another tag."
        TypeUnused "type-unused"
            "The interface no longer leads to a type that another header defines."
    }
}

impl Rule {
    pub fn with_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.id() == id)
    }

    /// Whether it judges a Rust binding, and not a change.
    pub fn is_of_bindings(self) -> bool {
        self.id().starts_with("binding-")
    }

    pub fn id(self) -> &'static str {
        self.row().0
    }

    pub fn symptom(self) -> Symptom {
        self.row().1
    }

    /// One sentence, with code between backticks.
    pub fn explanation(self) -> &'static str {
        self.row().2
    }

    pub fn impact(self) -> Impact {
        match self.symptom() {
            Symptom::Corruption | Symptom::LinkError => Impact::Binary,
            Symptom::CompileError => Impact::Source,
            Symptom::Unknown => Impact::Review,
            Symptom::Harmless => Impact::Compatible,
        }
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.id())
    }
}
