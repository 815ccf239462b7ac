"""One reader for each format of file. Each turns a `Source` into `Layer`s."""
