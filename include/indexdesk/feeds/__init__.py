"""Feed layouts, the file reader, publishers' formats and downloaders."""
