//! How a project names its databases: in variables, `.env` files and connection strings.

mod address;
mod env_file;

pub use address::Address;
pub use env_file::EnvFile;
