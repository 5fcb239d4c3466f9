"""The import of a lab's spreadsheets: instruments, standards and past readings. See docs/reference/import.md."""
