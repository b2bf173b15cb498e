//! The programs that are not found by their names: rvlcz, and the Reed-Solomon filter.

use std::io;
use std::path::{self, Path};

use crate::folder::Folder;

pub struct Programs {
    pub rvlcz: String,
    /// `None` without a C compiler and libfec.
    pub filter: Option<String>,
    /// Forward error correction came with version 1.25.
    pub lziprecover_has_fec: bool,
    _home: Folder,
}

impl Programs {
    pub fn new(rvlcz: &Path) -> io::Result<Self> {
        let rvlcz = path::absolute(rvlcz)?.display().to_string();
        let home = Folder::new()?;
        home.run(&rvlcz, &["--version"], None)?;
        home.write("rs255.c", include_bytes!("rs255.c"))?;
        let built = home.run("cc", &["-O2", "rs255.c", "-lfec", "-o", "rs255"], None);
        let filter = built
            .ok()
            .map(|()| home.path("rs255").display().to_string());
        let lziprecover_has_fec = home
            .run("lziprecover", &["-Fc15%", "rs255.c"], None)
            .is_ok();
        Ok(Self {
            rvlcz,
            filter,
            lziprecover_has_fec,
            _home: home,
        })
    }

    /// Arguments for `sh` that run `script`, in which `$0` is the filter.
    pub fn with_filter<'a>(&'a self, script: &'a str) -> [&'a str; 3] {
        ["-c", script, self.filter.as_deref().unwrap_or_default()]
    }

    /// Arguments for `sh` that run `script`, in which `$0` is rvlcz.
    pub fn with_rvlcz<'a>(&'a self, script: &'a str) -> [&'a str; 3] {
        ["-c", script, &self.rvlcz]
    }
}
