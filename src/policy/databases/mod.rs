//! How a project names its databases: in variables, `.env` files, connection strings and commands.

mod address;
mod clients;
mod database;
mod env_file;
mod marks;
mod mentions;
mod variables;

pub use address::Address;
pub use clients::{client_kind, of_client};
pub use database::{Database, Login, ServerKind};
pub use env_file::EnvFile;
pub use marks::{is_production, names_in, words_of};
pub use mentions::{Mention, Surroundings};
pub use variables::Variables;
