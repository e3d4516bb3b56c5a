"""Everything that knows a file's layout or a database's name: readers and writers."""
