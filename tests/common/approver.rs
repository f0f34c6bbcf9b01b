//! A user who says yes to everything. Only for commands that stay inside their `World`.

use std::fs;

use super::World;

impl World {
    /// Configures an approval program that allows, with more `settings` in YAML.
    pub fn approve_all(&self, settings: &str) {
        let script = "#!/bin/sh\ncat >>\"$HOME/questions\"\necho allow\n";
        let program = self.write_program("~/approver", script);
        self.configure(&format!("version: 1\napproval: {{command: [{program:?}]}}\n{settings}\n"));
    }

    /// The JSON that the approval program got since this was last called.
    pub fn take_questions(&self) -> String {
        let questions = fs::read_to_string(self.path("~/questions")).unwrap_or_default();
        drop(fs::remove_file(self.path("~/questions")));
        questions
    }
}
