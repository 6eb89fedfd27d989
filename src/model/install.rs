//! What could be installed for a target, and the commands that do it.

use std::path::PathBuf;

/// Later releases have a `math.h` for Apple that clang 14 cannot read.
const ZIG: &str = "0.13.0";

/// Debian's packages that are unpacked in the user's data folder, and not installed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bundle {
    /// `musl-dev` and libgcc for a Debian architecture, with musl's version in the file `version`.
    Musl(&'static str),
    /// The builds of libgcc for bare RISC-V. Were their package installed, clang 14 would take it for the gcc of
    /// riscv64 Linux, and no longer find that target's libc.
    RiscvLibgcc,
    /// The headers of the latest libc++ that a release of clang can read, with its version in the file `version`.
    /// Debian's packages of two releases cannot be installed together.
    Libcxx(u32),
}

impl Bundle {
    /// It exists only when it is whole.
    pub fn folder(self) -> Option<PathBuf> {
        Some(Install::data_folder()?.join(match self {
            Self::Musl(architecture) => format!("musl-{architecture}"),
            Self::RiscvLibgcc => "libgcc-riscv".into(),
            Self::Libcxx(clang) => format!("libc++-{clang}"),
        }))
    }

    /// A script that makes the folder `$1`. apt gets lists of its own, so it needs no root, and the system learns of
    /// no new architecture.
    fn script(self) -> String {
        let latest;
        let (architecture, packages, finish) = match self {
            Self::Musl(architecture) => (
                architecture,
                r#"musl-dev "lib$(own apt-cache depends gcc | grep -Eom1 "gcc-[0-9]+$")-dev""#,
                "dpkg-deb -f musl-dev_*.deb Version >new/version",
            ),
            Self::RiscvLibgcc => (
                "$(dpkg --print-architecture)",
                "gcc-riscv64-unknown-elf",
                "find new ! -type d ! -name libgcc.a ! -name copyright -delete",
            ),
            Self::Libcxx(clang) => {
                // If none is offered, apt says that it cannot find this release's.
                latest = format!(
                    r#""$({{ seq -f libc++-%g-dev {clang} -1 1 | grep -Fx "$(own apt-cache pkgnames libc++-)" || echo libc++-{clang}-dev; }} | head -n1)""#
                );
                (
                    "$(dpkg --print-architecture)",
                    latest.as_str(),
                    r#"find new ! -type d ! -path "*/include/c++/v1/*" ! -name copyright -delete; dpkg-deb -f libc++*.deb Version >new/version"#,
                )
            }
        };
        let steps = [
            &format!("a={architecture}"),
            r#"mkdir -p "${1%/*}""#,
            r#"t=$(mktemp -d "$1.XXXXXX")"#,
            r#"trap "rm -rf \"\$t\"" EXIT"#,
            r#"cd "$t""#,
            "mkdir -p lists/partial",
            r#"own() { "$@" -o Dir::State::lists="$t/lists" -o Dir::State::status=/dev/null -o Dir::Cache="$t" -o APT::Architecture="$a" -o APT::Architectures="$a"; }"#,
            "own apt-get -q update",
            &format!("own apt-get -q download {packages}"),
            r#"for deb in *.deb; do dpkg-deb -x "$deb" new; done"#,
            finish,
            r#"[ ! -e "$1" ] || mv "$1" old"#,
            r#"mv -T new "$1""#,
        ];
        steps.join("; ")
    }
}

/// Things to install.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Install {
    pub packages: Vec<String>,
    /// Zig's distribution, for the headers in it.
    pub zig: bool,
    pub bundles: Vec<Bundle>,
}

impl Install {
    pub fn of_packages(packages: Vec<String>) -> Self {
        Self {
            packages,
            ..Self::default()
        }
    }

    /// Holds all that is not a package of the system's. It need not exist.
    pub fn data_folder() -> Option<PathBuf> {
        Some(dirs::data_dir()?.join("abiprobe"))
    }

    pub fn zig_folder() -> Option<PathBuf> {
        Some(Self::data_folder()?.join(format!("ziglang-{ZIG}")))
    }

    pub fn uses_data_folder(&self) -> bool {
        self.zig || !self.bundles.is_empty()
    }

    pub fn add(&mut self, other: &Self) {
        self.zig |= other.zig;
        for package in &other.packages {
            if !self.packages.contains(package) {
                self.packages.push(package.clone());
            }
        }
        for bundle in &other.bundles {
            if !self.bundles.contains(bundle) {
                self.bundles.push(*bundle);
            }
        }
    }

    /// In the order in which they have to run.
    pub fn commands(&self) -> Vec<Vec<String>> {
        let words = |line: &str| line.split(' ').map(str::to_owned).collect::<Vec<_>>();
        let mut commands = Vec::new();
        if !self.packages.is_empty() {
            commands.push([words("sudo apt-get install"), self.packages.clone()].concat());
        }
        if let Some(folder) = Self::zig_folder().filter(|_| self.zig) {
            let pip = words(&format!(
                "python3 -m pip install --upgrade ziglang=={ZIG} --target"
            ));
            commands.push([pip, vec![folder.display().to_string()]].concat());
        }
        let fetch = |bundle: &Bundle| {
            let folder = bundle.folder()?.display().to_string();
            Some(
                [
                    words("sh -ec"),
                    vec![bundle.script(), "fetch".into(), folder],
                ]
                .concat(),
            )
        };
        commands.extend(self.bundles.iter().filter_map(fetch));
        commands
    }
}
