//! Getting files and folders onto the disk, so that they survive a power cut.

use std::fs::File;
use std::io::{self, ErrorKind};

/// Up to this many are flushed one by one.
const FEW: usize = 16;

/// Flushes a number of files or folders. Each flush waits for the disk, so when there are many,
/// Linux is asked once for each file system instead.
pub(super) struct Flush {
    /// `None` if they are few.
    flushed_devices: Option<Vec<u64>>,
}

impl Flush {
    pub(super) fn of(count: usize) -> Self {
        let flushed_devices = (count > FEW).then(Vec::new);
        Self { flushed_devices }
    }

    pub(super) fn add(&mut self, file: &File) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        if let Some(flushed) = &mut self.flushed_devices {
            let device = std::os::unix::fs::MetadataExt::dev(&file.metadata()?);
            if !flushed.contains(&device) {
                rustix::fs::syncfs(file)?;
                flushed.push(device);
            }
            return Ok(());
        }
        file.sync_all().or_else(|error| match error.kind() {
            // Some file systems have nothing to flush, or cannot.
            ErrorKind::InvalidInput | ErrorKind::Unsupported => Ok(()),
            _ => Err(error),
        })
    }
}
