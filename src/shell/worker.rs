//! The far end of `pmap` with `--hosts`.

pub fn serve(_shell: super::Shell) -> Result<(), super::Error> {
    Ok(())
}
