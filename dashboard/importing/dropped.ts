// The files of a drop, which may be of folders.

/** The names that the hub looks at in a folder. */
const HISTORY_NAME = /^[^.~].*\.(csv|tsv|txt|xml|xls[xm]?|zip|gz)$/i;

/** The files that were dropped, and those in any folder that was. It must be called while the event is handled. */
export async function filesOf(transfer: DataTransfer | null): Promise<File[]> {
  const lists = [...transfer?.items ?? []].map((item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    if (entry && isFolder(entry)) return filesIn(entry);
    return file ? [file] : [];
  });
  return (await Promise.all(lists)).flat();
}

function isFolder(entry: FileSystemEntry): entry is FileSystemDirectoryEntry {
  return entry.isDirectory;
}

function isHistory(entry: FileSystemEntry): entry is FileSystemFileEntry {
  return entry.isFile && HISTORY_NAME.test(entry.name);
}

async function filesIn(folder: FileSystemDirectoryEntry): Promise<File[]> {
  const reader = folder.createReader();
  const entries: FileSystemEntry[] = [];
  // A browser lists a folder a hundred entries at a time.
  for (;;) {
    const some = await new Promise<FileSystemEntry[]>((resolve) => reader.readEntries(resolve, () => resolve([])));
    if (some.length === 0) break;
    entries.push(...some);
  }

  const files: File[] = [];
  for (const entry of entries.sort((a, b) => a.name < b.name ? -1 : 1)) {
    if (isFolder(entry)) files.push(...await filesIn(entry));
    if (isHistory(entry)) files.push(await new Promise<File>((resolve, reject) => entry.file(resolve, reject)));
  }
  return files;
}
