//! All that differs between C compilers. Each is one file here, with a line in [`DRIVERS`].

mod clang;
mod gcc;
mod seam;
mod zig;

pub use seam::{Abilities, Driver};

use crate::model::target::Release;

/// The first that recognises a compiler is its driver. zig's banner is also a clang's.
const DRIVERS: [&dyn Driver; 3] = [&zig::Zig, &clang::Clang, &gcc::Gcc];

/// The driver of a program whose file's name tells what it is.
pub fn by_name(file_name: &str) -> Option<&'static dyn Driver> {
    let mut drivers = DRIVERS.into_iter();
    drivers.find(|driver| driver.is_named(file_name))
}

/// What a compiler prints for `--version`, taken apart.
pub struct Banner {
    pub driver: &'static dyn Driver,
    pub release: Release,
    /// Such as `clang 14.0.6`.
    pub description: String,
}

impl Banner {
    /// `file_name` is that of the program that printed the `text`.
    pub fn read(text: &str, file_name: &str) -> Option<Self> {
        let (driver, rest) = DRIVERS
            .into_iter()
            .find_map(|driver| Some((driver, driver.version(text, file_name)?)))?;
        let version = rest
            .split(|c: char| !c.is_ascii_digit() && c != '.')
            .next()?;
        let (family, major) = (driver.family(), version.split('.').next()?.parse().ok()?);
        Some(Self {
            driver,
            release: Release { family, major },
            description: format!("{} {version}", family.name()),
        })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn reads_the_banners_of_common_builds() {
        let described =
            |banner: &str| super::Banner::read(banner, "cc").map(|banner| banner.description);
        let ubuntu = "Ubuntu clang version 18.1.3 (1ubuntu1)\nTarget: x";
        let arm =
            "arm-none-eabi-gcc (Arm GNU Toolchain 13.2.rel1 (Build arm-13.7)) 13.2.1 20231009";
        let red_hat = "cc (GCC) 14.2.1 20240912 (Red Hat 14.2.1-3)\nFree Software Foundation";
        assert_eq!(described(ubuntu).unwrap(), "clang 18.1.3");
        assert_eq!(described(arm).unwrap(), "gcc 13.2.1");
        assert_eq!(described(red_hat).unwrap(), "gcc 14.2.1");
        assert_eq!(described("tcc version 0.9.27"), None);
    }
}
