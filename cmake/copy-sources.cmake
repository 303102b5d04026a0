# Copies the crate from the current folder to COPY, as a workspace of its own. Where the crate lies, cargo
# would look for a workspace in the folders above, and refuse to build inside one that does not list it.
cmake_minimum_required(VERSION 3.21)

# The copies keep their times, so cargo rebuilds only what has changed.
file(REMOVE_RECURSE "${COPY}")
file(COPY Cargo.lock build.rs benches src DESTINATION "${COPY}")
file(READ Cargo.toml manifest)
file(WRITE "${COPY}/Cargo.toml" "${manifest}\n[workspace]\n")
