//! Short stories in bash, in which an agent and its user take turns inside one `World`.

use super::{GUARD, World, stderr, stdout};

impl World {
    /// Fails at the first `want` that is not true. `story.sh` has the functions.
    #[track_caller]
    pub fn play(&self, script: &str) -> String {
        let bin = self.root.join("bin");
        std::fs::create_dir_all(&bin).unwrap();
        _ = std::os::unix::fs::symlink(GUARD, bin.join("guard-exec"));
        let script = format!("PATH={bin:?}:$PATH\n{}\n{script}\nexit 0", include_str!("story.sh"));
        let output = self.command("bash").args(["-c", &script]).output().unwrap();
        assert!(output.status.success(), "{}{}", stdout(&output), stderr(&output));
        stdout(&output)
    }
}

/// A test for each story.
#[macro_export]
macro_rules! stories {
    ($($(#[$attribute:meta])* $name:ident: $script:literal)*) => {$(
        #[test]
        $(#[$attribute])*
        fn $name() {
            $crate::common::World::new().play($script);
        }
    )*};
}
